-- Tags of the threads in which someone who posted in a recent thread has also posted.
SELECT DISTINCT tag.name
FROM thread seed
JOIN post seed_post ON seed_post.thread_id = seed.id
JOIN post other_post ON other_post.author_id = seed_post.author_id
JOIN thread_tag other_use ON other_use.thread_id = other_post.thread_id
JOIN tag ON tag.id = other_use.tag_id
WHERE seed.opened_on >= '2024-01-01';
