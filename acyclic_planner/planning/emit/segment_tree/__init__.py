"""A SegmentTree as CTEs. One side of the join has points, and the other has ranges.

The points are numbered in order, and those numbers are the tree's leaves. As in a heap, the parent
of node i is `i >> 1`. A point lies in one node of each level, and a range is made of at most two,
which do not overlap. So a point is in a range just if the two share a node:

    tree AS (SELECT node, MAX(y) AS y FROM b_nodes GROUP BY node),
    totals AS (SELECT p.t, MAX(y) FROM p_nodes AS p JOIN tree USING (node) GROUP BY p.t)
"""
