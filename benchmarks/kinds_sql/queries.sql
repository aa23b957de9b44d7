-- Whether a row exists
SELECT a.id FROM ev a WHERE NOT EXISTS (SELECT 1 FROM ev b WHERE b.usr=a.usr AND b.ts>a.ts);
SELECT a.id FROM ev a WHERE EXISTS (SELECT * FROM ev b WHERE b.mail=a.mail AND b.id<a.id);
SELECT DISTINCT a.id FROM ev a JOIN ev b ON a.mail=b.mail AND a.id>b.id;
SELECT a.* FROM ev a LEFT JOIN ev b ON a.usr=b.usr AND a.ts<b.ts WHERE b.id IS NULL;
SELECT a.* FROM ev a LEFT JOIN ev b ON a.usr=b.usr AND (a.day<b.day OR a.day=b.day AND a.id<b.id) WHERE b.usr IS NULL;
SELECT count(DISTINCT a.usr) FROM ev a JOIN ev b ON a.usr=b.usr AND b.ts>a.ts AND b.ts<a.ts+INTERVAL '7 days' WHERE a.kind='view' AND b.kind='buy';
SELECT count(DISTINCT a.usr), count(DISTINCT b.usr), count(DISTINCT c.usr) FROM ev a LEFT JOIN ev b ON a.usr=b.usr AND b.kind='cart' AND b.ts>a.ts LEFT JOIN ev c ON c.usr=b.usr AND c.kind='buy' AND c.ts>b.ts WHERE a.kind='view' AND a.id<15000;
SELECT a.id FROM ev a WHERE a.kind='view' AND EXISTS (SELECT 1 FROM ev b WHERE b.usr=a.usr AND b.ts BETWEEN a.ts AND a.ts+INTERVAL '1 hour' AND b.kind='cart');
SELECT a.id FROM ev a WHERE NOT EXISTS (SELECT 1 FROM ev b WHERE b.usr=a.usr AND b.ts<a.ts AND b.ts>=a.ts-INTERVAL '30 minutes');
SELECT a.id FROM ev a WHERE a.val >= ALL (SELECT b.val FROM ev b WHERE b.usr=a.usr);
SELECT a.day, count(DISTINCT a.usr), count(DISTINCT b.usr) FROM ev a LEFT JOIN ev b ON b.usr=a.usr AND b.day>a.day GROUP BY a.day;
SELECT a.usr, min(a.ts), max(b.ts) FROM ev a JOIN ev b ON b.usr=a.usr AND b.ts>a.ts GROUP BY a.usr;
SELECT a.id FROM ev a WHERE EXISTS (SELECT 1 FROM ev b WHERE b.usr=a.usr AND b.val<>a.val);
SELECT DISTINCT a.id FROM ev a JOIN ev b ON b.usr=a.usr AND b.id<>a.id;
SELECT a.id FROM ev a WHERE NOT EXISTS (SELECT 1 FROM ev b WHERE b.usr=a.usr AND (b.day,b.id)>(a.day,a.id));
SELECT a.id, u.name FROM ev a JOIN usr u ON u.id=a.usr LEFT JOIN ev b ON a.usr=b.usr AND a.ts<b.ts WHERE b.id IS NULL AND a.val*2>5;
SELECT count(DISTINCT a.id) FROM ev a JOIN ev b ON a.usr=b.usr AND b.ts>a.ts AND b.ts-a.ts<=INTERVAL '1 day' WHERE a.kind='view' AND b.kind='cart';

-- Totals over a range
SELECT a.id, sum(b.amt) FROM pay a JOIN pay b ON b.acct=a.acct AND b.id<=a.id GROUP BY a.id;
SELECT a.id, sum(b.price) FROM pay a JOIN pay b ON b.ts<=a.ts GROUP BY a.id;
SELECT a.id, avg(b.price) FROM pay a JOIN pay b ON b.ts BETWEEN a.ts-INTERVAL '90 days' AND a.ts GROUP BY a.id;
SELECT a.id, avg(b.amt) FROM pay a JOIN pay b ON b.ts BETWEEN a.ts-INTERVAL '90 days' AND a.ts GROUP BY a.id;
SELECT a.id, max(b.cents), min(b.cents) FROM pay a JOIN pay b ON b.ts>a.ts-INTERVAL '90 days' AND b.ts<=a.ts GROUP BY a.id;
SELECT a.id, max(b.ts) AS prev FROM pay a LEFT JOIN pay b ON b.acct=a.acct AND b.ts<a.ts GROUP BY a.id;
SELECT count(*) FROM pay a JOIN pay b ON a.price<b.price;
SELECT a.id, count(DISTINCT b.cents) AS rk FROM pay a JOIN pay b ON b.cents>=a.cents GROUP BY a.id, a.cents;
SELECT a.id, count(DISTINCT b.cents) AS rk FROM pay a JOIN pay b ON b.cents>=a.cents GROUP BY a.id;
SELECT c.day, count(s.id) FROM cal c LEFT JOIN sub s ON s.starts<=c.day AND (s.ends IS NULL OR s.ends>c.day) GROUP BY c.day;
SELECT c.day, sum(s.fee) FROM cal c JOIN sub s ON c.day BETWEEN s.starts AND coalesce(s.ends, DATE '9999-12-31') GROUP BY c.day;
SELECT c.day, s.plan, count(*) FROM cal c JOIN sub s ON c.day BETWEEN s.starts AND s.ends GROUP BY c.day, s.plan;
SELECT c.day, sum(s.w), max(s.seats) FROM cal c JOIN sub s ON c.day BETWEEN s.starts AND s.ends GROUP BY c.day;
SELECT c.day, count(DISTINCT s.usr) FROM cal c JOIN sub s ON s.starts<=c.day GROUP BY c.day;
SELECT c.day, count(DISTINCT s.usr) FROM cal c JOIN sub s ON c.day BETWEEN s.starts AND s.ends GROUP BY c.day;
SELECT c.day, count(DISTINCT s.usr), count(*) FROM cal c JOIN sub s ON s.starts<=c.day GROUP BY c.day;
SELECT a.id, sum(b.cents) FROM pay a JOIN pay b ON b.day<a.day OR (b.day=a.day AND b.id<=a.id) GROUP BY a.id;
SELECT a.id, count(b.id)+1 FROM pay a LEFT JOIN pay b ON b.cents>a.cents OR (b.cents=a.cents AND b.id<a.id) GROUP BY a.id;
SELECT a.id FROM pay a LEFT JOIN pay b ON b.acct=a.acct AND b.price>a.price GROUP BY a.id HAVING count(b.id)<3;
SELECT a.id, sum(CASE WHEN b.kind='a' THEN b.cents ELSE -b.cents END) FROM pay a JOIN pay b ON b.ts<=a.ts GROUP BY a.id;
SELECT d.day, count(*) FROM (SELECT CAST(g AS DATE) AS day FROM generate_series(DATE '2021-01-01', DATE '2024-12-31', INTERVAL '1 day') t(g)) d JOIN sub s ON d.day>=s.starts AND d.day<s.ends GROUP BY d.day;
SELECT g, count(s.id) FROM generate_series(DATE '2021-01-01', DATE '2024-12-31', INTERVAL '1 day') t(g) LEFT JOIN sub s ON g>=s.starts AND g<s.ends GROUP BY g;
SELECT a.id, count(*) FROM pay a JOIN pay b ON b.cents BETWEEN a.cents-500 AND a.cents+500 GROUP BY a.id;
SELECT a.id, count(*) FROM pay a JOIN pay b ON b.amt<a.cents GROUP BY a.id;
SELECT a.id, count(*) FROM sub a JOIN sub b ON a.starts<b.ends AND b.starts<a.ends WHERE a.id<12000 AND b.id<12000 GROUP BY a.id;
SELECT c.day, count(DISTINCT e.usr) FROM cal c LEFT JOIN post e ON e.ts>c.day-INTERVAL '28 days' AND e.ts<=c.day GROUP BY c.day;
SELECT a.id, sum(b.cents*2+1) FROM pay a JOIN pay b ON b.ts<=a.ts GROUP BY a.id;
SELECT a.id, avg(b.cents) FROM pay a JOIN pay b ON b.ts BETWEEN a.ts-INTERVAL '3 months' AND a.ts GROUP BY a.id;
SELECT a.id, b.id FROM pay a JOIN pay b ON b.acct=a.acct AND b.ts=(SELECT max(c.ts) FROM pay c WHERE c.acct=a.acct AND c.ts<a.ts);
SELECT a.id, (SELECT b.cents FROM pay b WHERE b.acct=a.acct AND b.ts<a.ts ORDER BY b.ts DESC LIMIT 1) FROM pay a;
SELECT c.day, count(DISTINCT e.usr), count(*), max(e.score) FROM cal c JOIN post e ON CAST(e.ts AS DATE) BETWEEN c.day-27 AND c.day GROUP BY c.day;
SELECT c.day, e.kind, count(DISTINCT e.val) FROM cal c JOIN ev e ON e.day BETWEEN c.day-27 AND c.day GROUP BY c.day, e.kind;

-- Top-k
SELECT u.id, p.id, b.id FROM usr u JOIN post p ON p.usr=u.id JOIN badge b ON b.usr=u.id ORDER BY u.joined DESC, u.id, p.id, b.id LIMIT 20 OFFSET 40;
SELECT u.id, count(DISTINCT p.id), count(DISTINCT b.id) FROM usr u LEFT JOIN post p ON p.usr=u.id LEFT JOIN badge b ON b.usr=u.id GROUP BY u.id, u.rep ORDER BY u.rep DESC, u.id LIMIT 10;
SELECT p.id, b.id FROM post p JOIN badge b ON b.usr=p.usr ORDER BY p.score+b.pts DESC, p.id, b.id LIMIT 10;
SELECT p.w+b.w AS s FROM post p JOIN badge b ON b.usr=p.usr ORDER BY s DESC LIMIT 10;
SELECT 2*p.score+b.pts AS s FROM post p JOIN badge b ON b.usr=p.usr ORDER BY s LIMIT 10;
SELECT * FROM (SELECT u.region, p.id AS p, b.id AS b, row_number() OVER (PARTITION BY u.region ORDER BY p.ts DESC, p.id, b.id) rn FROM usr u JOIN post p ON p.usr=u.id JOIN badge b ON b.usr=u.id) x WHERE rn<=3;
SELECT u.id, p.id, b.id FROM usr u LEFT JOIN post p ON p.usr=u.id LEFT JOIN badge b ON b.usr=u.id WHERE u.rep*2>100 ORDER BY u.name, u.id, p.id, b.id LIMIT 20;
SELECT u.id, p.id, b.id FROM usr u LEFT JOIN post p ON p.usr=u.id LEFT JOIN badge b ON b.usr=u.id WHERE EXISTS (SELECT 1 FROM sub s WHERE s.usr=u.id) ORDER BY lower(u.name), u.id, p.id, b.id LIMIT 20;
SELECT u.id, p.id, b.id FROM usr u JOIN post p ON p.usr=u.id AND p.ts>u.joined LEFT JOIN badge b ON b.usr=u.id ORDER BY u.score, u.id, p.id, b.id LIMIT 20;
SELECT DISTINCT u.id, u.name FROM usr u JOIN post p ON p.usr=u.id JOIN badge b ON b.usr=u.id WHERE p.score>5000 OR b.pts>5000 ORDER BY u.name, u.id LIMIT 20;
SELECT p.id, b.id FROM post p JOIN badge b ON b.usr=p.usr AND b.ts>p.ts ORDER BY p.ts, p.id, b.id LIMIT 20;
SELECT u.id, p.id, b.id FROM usr u LEFT JOIN post p ON p.usr=u.id LEFT JOIN badge b ON b.usr=u.id ORDER BY p.ts DESC NULLS LAST, p.id, b.id FETCH FIRST 20 ROWS ONLY;
SELECT * FROM (SELECT u.id, p.id AS p, b.id AS b, row_number() OVER (PARTITION BY u.id ORDER BY p.score DESC, p.id, b.pts, b.id) rn FROM usr u JOIN post p ON p.usr=u.id JOIN badge b ON b.usr=u.id) x WHERE rn=1;
SELECT DISTINCT ON (u.id) u.id, p.id, b.id FROM usr u JOIN post p ON p.usr=u.id JOIN badge b ON b.usr=u.id ORDER BY u.id, p.ts DESC, p.id, b.ts DESC, b.id;
SELECT u.id, count(*) FROM usr u JOIN post p ON p.usr=u.id JOIN badge b ON b.usr=u.id GROUP BY u.id HAVING count(*)>5 ORDER BY u.id LIMIT 10;
SELECT * FROM usr_stats ORDER BY name, id LIMIT 10;

-- OR
SELECT l.id, r.id FROM l JOIN r ON l.phone=r.phone OR l.ssn=r.ssn OR l.mail=r.mail;
SELECT l.id, r.id FROM l LEFT JOIN r ON l.phone=r.phone OR lower(l.mail)=lower(r.mail);
SELECT l.id FROM l WHERE EXISTS (SELECT 1 FROM r WHERE l.phone=r.phone OR l.ssn=r.ssn);
SELECT l.id FROM l WHERE NOT EXISTS (SELECT 1 FROM r WHERE (l.phone=r.phone OR l.ssn=r.ssn) AND r.v>5);
SELECT l.grp, count(r.id), sum(r.v) FROM l LEFT JOIN r ON l.phone IN (r.phone, r.phone2) GROUP BY l.grp;
SELECT l.id FROM l LEFT JOIN r ON l.phone=r.phone OR l.ssn=r.ssn WHERE r.id IS NULL;
SELECT a.id, b.id FROM r a JOIN r b ON (a.phone=b.phone2 OR a.ssn=b.phone) AND a.id<b.id;
SELECT l.id, (SELECT count(*) FROM r WHERE r.phone=l.phone OR r.ssn=l.ssn) FROM l;
SELECT l.id, r.id FROM l, r WHERE (l.phone=r.phone AND r.v>10) OR (l.ssn=r.ssn AND l.grp=1);
SELECT l.id, r.id FROM l LEFT JOIN r ON (l.phone=r.phone OR (l.phone IS NULL AND r.phone IS NULL)) AND (l.ssn=r.ssn OR (l.ssn IS NULL AND r.ssn IS NULL));
SELECT u.id, l.id, r.id FROM usr u JOIN l ON l.id=u.id LEFT JOIN r ON r.phone=l.phone OR r.ssn=u.rep;
SELECT u.id, l.id, r.id FROM usr u LEFT JOIN l ON l.id=u.id LEFT JOIN r ON r.phone=l.phone OR r.ssn=l.ssn;
SELECT l.id, r.id FROM l LEFT JOIN r ON l.phone=r.phone OR l.ssn+1=r.ssn;

-- Subqueries
SELECT a.id, (SELECT sum(b.amt) FROM pay b WHERE b.acct=a.acct AND b.ts<=a.ts) FROM pay a;
SELECT a.id, (SELECT avg(b.price) FROM pay b WHERE b.ts<=a.ts AND b.ts>a.ts-INTERVAL '60 days') FROM pay a;
SELECT a.id FROM pay a WHERE (SELECT count(DISTINCT b.cents) FROM pay b WHERE b.acct=a.acct AND b.cents>a.cents)<3;
SELECT a.id, (SELECT max(b.ts) FROM pay b WHERE b.ts<a.ts), (SELECT min(b.ts) FROM pay b WHERE b.ts>a.ts) FROM pay a;
SELECT c.day, (SELECT count(*) FROM sub s WHERE s.starts<=c.day AND (s.ends>=c.day OR s.ends IS NULL)) FROM cal c;
SELECT a.id, (SELECT count(*) FROM pay b WHERE b.cents>a.cents OR (b.cents=a.cents AND b.id<a.id)) FROM pay a;
SELECT u.id, (SELECT count(*) FROM post p JOIN badge b ON b.usr=p.usr WHERE p.usr=u.id) FROM usr u;
SELECT a.id FROM pay a WHERE a.price > 1.5*(SELECT avg(b.price) FROM pay b WHERE b.acct=a.acct AND b.ts<a.ts);
SELECT a.id, x.n, x.s FROM pay a, LATERAL (SELECT count(*) n, sum(b.cents) s FROM pay b WHERE b.ts<=a.ts) x;
SELECT a.id, x.n FROM pay a LEFT JOIN LATERAL (SELECT count(*) n FROM pay b WHERE b.acct=a.acct AND b.ts<=a.ts) x ON true;
SELECT d.day, (SELECT count(DISTINCT s.usr) FROM sub s WHERE s.starts<=d.day) FROM (SELECT DISTINCT starts AS day FROM sub) d;
WITH t AS (SELECT usr, sum(score) s FROM post GROUP BY usr) SELECT usr, (SELECT count(*) FROM t x WHERE x.s>t.s)*100.0/(SELECT count(*) FROM t) FROM t;
SELECT u.id, a.id, (SELECT count(*) FROM pay b WHERE b.acct=u.region AND b.ts<a.ts) FROM pay a JOIN usr u ON u.id=a.cents AND u.region<4;
SELECT a.id FROM ev a WHERE a.ts=(SELECT max(b.ts) FROM ev b WHERE b.usr=a.usr);
SELECT a.id, (SELECT count(*) FROM pay b WHERE b.price<=a.price) FROM pay a WHERE a.cents*2>10;

-- Views
SELECT region, count(*), sum(score) FROM wide GROUP BY region;
SELECT region, avg(pts) FROM wide2 GROUP BY region;
SELECT * FROM run WHERE s>1000;
SELECT u.region, sum(s.posts), sum(s.badges) FROM usr_stats s JOIN usr u ON u.id=s.id GROUP BY u.region;
SELECT id, score, pts FROM wide ORDER BY joined, id, score, pts LIMIT 10;

-- Other conditions
SELECT t.name, count(*) FROM post p JOIN tag t ON p.title LIKE '%' || t.name || ' %' WHERE p.id<200000 GROUP BY t.name;
SELECT t.id, p.id FROM post p JOIN tag t ON position(t.name || ' ' IN p.title)>0 WHERE p.id<200000;
SELECT t.name, count(p.id) FROM tag t LEFT JOIN post p ON p.title ILIKE concat('%', t.name, '%') AND p.id<100000 GROUP BY t.name;
SELECT p.id FROM post p WHERE p.id<200000 AND EXISTS (SELECT 1 FROM tag t WHERE p.title LIKE '%' || t.name || ' %');
SELECT t.name, (SELECT count(*) FROM post p WHERE p.id<200000 AND p.title LIKE '%' || t.name || '%') FROM tag t;
SELECT count(*) FROM pay a JOIN pay b ON abs(a.cents-b.cents)<5;
SELECT t.name, count(*) FROM post p JOIN tag t ON p.title ~ ('.*' || t.name || ' .*') WHERE p.id<10000 GROUP BY t.name;
SELECT t.name, count(*) FROM post p JOIN tag t ON t.name = ANY(string_to_array(p.title,' ')) WHERE p.id<100000 GROUP BY t.name;

-- Sums and distinct counts
SELECT sum(p.score+b.pts), avg(p.score-b.pts) FROM post p JOIN badge b ON b.usr=p.usr;
SELECT sum(p.w+b.w) FROM post p JOIN badge b ON b.usr=p.usr;
SELECT sum(b.big) FROM post p JOIN badge b ON b.usr=p.usr;
SELECT u.region, count(DISTINCT p.id), count(DISTINCT b.id) FROM usr u JOIN post p ON p.usr=u.id JOIN badge b ON b.usr=u.id GROUP BY 1;
SELECT u.region, sum(coalesce(p.score,0)+coalesce(b.pts,0)) FROM usr u LEFT JOIN post p ON p.usr=u.id LEFT JOIN badge b ON b.usr=u.id GROUP BY 1;
