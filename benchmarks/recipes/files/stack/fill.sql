-- Fills schema.sql from the `stats` tables, which are named stats_users, stats_posts and so on.
-- `stats` has no text, and does not say which question an answer or a tag belongs to. Those are
-- made up here, the same on every run. A column that no statement names stays NULL.

-- A number from 0 to sides - 1. Unlike hash(), md5 is the same in every release of DuckDB.
CREATE TEMP MACRO die(purpose, id, sides) AS
    (md5_number_upper(concat(purpose, id)) % sides::UBIGINT)::BIGINT;
CREATE TEMP MACRO filler(purpose, id, lines) AS repeat(md5(concat(purpose, id)) || ' ', lines);

-- `stats` ends on 2014-09-14, and the queries take 2024-10-01 for today.
CREATE TEMP MACRO recent(moment) AS moment + to_days((DATE '2024-10-01' - DATE '2014-09-14')::INT);

-- Queries ask for these types by name. Any other that occurs is named after its number.
CREATE TEMP MACRO types(ids, names) AS TABLE
    SELECT id, coalesce(names[id], 'Type ' || id)
    FROM (SELECT DISTINCT unnest(list_concat(ids, map_keys(names))) AS id)
    WHERE id IS NOT NULL ORDER BY id;

INSERT INTO PostTypes FROM types(
    (SELECT list(DISTINCT PostTypeId) FROM stats_posts), MAP {1: 'Question', 2: 'Answer'});
INSERT INTO VoteTypes FROM types(
    (SELECT list(DISTINCT VoteTypeId) FROM stats_votes),
    MAP {1: 'AcceptedByOriginator', 2: 'UpMod', 3: 'DownMod', 5: 'Favorite', 8: 'BountyStart',
         9: 'BountyClose'});
INSERT INTO PostHistoryTypes FROM types(
    (SELECT list(DISTINCT PostHistoryTypeId) FROM stats_postHistory),
    MAP {4: 'Edit Title', 5: 'Edit Body', 6: 'Edit Tags', 10: 'Post Closed', 11: 'Post Reopened'});
INSERT INTO LinkTypes FROM types(
    (SELECT list(DISTINCT LinkTypeId) FROM stats_postLinks), MAP {1: 'Linked', 3: 'Duplicate'});
INSERT INTO CloseReasonTypes FROM types(range(101, 106), MAP {101: 'Duplicate', 102: 'Off-topic'});

INSERT INTO Votes BY NAME
SELECT * REPLACE (recent(CreationDate) AS CreationDate) FROM stats_votes;

INSERT INTO PostLinks BY NAME
SELECT * REPLACE (recent(CreationDate) AS CreationDate) FROM stats_postLinks;

INSERT INTO Comments BY NAME
SELECT * REPLACE (recent(CreationDate) AS CreationDate),
    filler('comment', Id, 1 + die('comment', Id, 4)) AS Text
FROM stats_comments;

INSERT INTO Tags BY NAME
SELECT *, 'tag-' || Id AS TagName FROM stats_tags;

-- The lesser of two dice favours low numbers, as a few badges are far commoner than the rest.
INSERT INTO Badges BY NAME
SELECT * EXCLUDE (kind) REPLACE (recent(Date) AS Date), 'Badge ' || kind AS Name,
    CASE WHEN kind < 60 THEN 3 WHEN kind < 85 THEN 2 ELSE 1 END AS Class, kind >= 93 AS TagBased
FROM (SELECT *, least(die('badge', Id, 100), die('again', Id, 100)) AS kind FROM stats_badges);

-- The comment of a closing is the number of its reason.
INSERT INTO PostHistory BY NAME
SELECT * REPLACE (recent(CreationDate) AS CreationDate), md5(Id::VARCHAR) AS RevisionGUID,
    CASE WHEN PostHistoryTypeId = 10 THEN (101 + die('reason', Id, 5))::VARCHAR
         WHEN PostHistoryTypeId BETWEEN 4 AND 6 THEN 'Edit ' || die('edit', Id, 2000) END AS Comment,
    CASE WHEN PostHistoryTypeId < 10 THEN filler('revision', Id, 2) END AS Text
FROM stats_postHistory;

-- A user was last seen at their last post. Some share a name, as people do.
INSERT INTO Users BY NAME
SELECT u.* REPLACE (recent(u.CreationDate) AS CreationDate), u.Id AS AccountId,
    'Member ' || die('name', u.Id, 200000) AS DisplayName,
    recent(greatest(u.CreationDate, posted.latest)) AS LastAccessDate,
    CASE WHEN die('settled', u.Id, 3) = 0 THEN 'City ' || die('city', u.Id, 500) END AS Location,
    CASE WHEN die('open', u.Id, 4) = 0 THEN filler('about', u.Id, 3) END AS AboutMe
FROM stats_users u
LEFT JOIN (SELECT OwnerUserId, max(CreationDate) AS latest FROM stats_posts GROUP BY ALL) posted
    ON posted.OwnerUserId = u.Id
ORDER BY u.Id;

-- Questions in order. Each has a range of places for answers, as long as its real AnswerCount.
CREATE TEMP TABLE questions AS
SELECT Id, row_number() OVER earlier - 1 AS position, coalesce(AnswerCount, 0) AS places,
    sum(coalesce(AnswerCount, 0)) OVER earlier AS last_place
FROM stats_posts WHERE PostTypeId = 1 WINDOW earlier AS (ORDER BY Id);

CREATE TEMP TABLE answers AS
SELECT a.Id, a.Score, q.Id AS ParentId
FROM (SELECT *, row_number() OVER (ORDER BY Id) AS place FROM stats_posts WHERE PostTypeId = 2) a
JOIN questions q ON a.place > q.last_place - q.places AND a.place <= q.last_place;

-- Each tag draws as many questions as its real Count, and may draw one twice.
INSERT INTO PostTags
SELECT DISTINCT q.Id, draws.Id
FROM (
    SELECT Id, die('tag' || Id || '-', draw, choices) AS position
    FROM (SELECT Id, unnest(range(Count)) AS draw FROM Tags),
        (SELECT count(*) AS choices FROM questions)
) draws
JOIN questions q USING (position)
ORDER BY 1, 2;

-- Half of the answered questions accept their best answer. Dates come from the real history.
INSERT INTO Posts BY NAME
SELECT p.* REPLACE (recent(p.CreationDate) AS CreationDate), answers.ParentId, labels.Tags,
    CASE WHEN die('accepts', p.Id, 2) = 0 THEN best.Id END AS AcceptedAnswerId,
    CASE WHEN p.PostTypeId = 1 THEN 'On ' || filler('title', p.Id, 1) END AS Title,
    filler('body', p.Id, 2 + die('body', p.Id, 16)) AS Body,
    history.edited AS LastEditDate, history.closed AS ClosedDate,
    greatest(recent(p.CreationDate), history.touched) AS LastActivityDate
FROM stats_posts p
LEFT JOIN answers ON answers.Id = p.Id
LEFT JOIN (SELECT ParentId, first(Id ORDER BY Score DESC, Id) AS Id FROM answers GROUP BY ParentId)
    best ON best.ParentId = p.Id
LEFT JOIN (
    SELECT PostId, string_agg('<tag-' || TagId || '>', '' ORDER BY TagId) AS Tags
    FROM PostTags GROUP BY PostId
) labels ON labels.PostId = p.Id
LEFT JOIN (
    SELECT PostId, max(CreationDate) AS touched,
        max(CreationDate) FILTER (PostHistoryTypeId BETWEEN 4 AND 6) AS edited,
        max(CreationDate) FILTER (PostHistoryTypeId = 10) AS closed
    FROM PostHistory GROUP BY PostId
) history ON history.PostId = p.Id
ORDER BY p.Id;
