-- Wrong on purpose: items and payments repeat each other's rows. `check` says so.
SELECT o.customer_id, sum(i.quantity) AS units, sum(p.amount) AS paid
FROM orders o
JOIN order_item i ON i.order_id = o.id
JOIN payment p ON p.order_id = o.id
GROUP BY o.customer_id;
