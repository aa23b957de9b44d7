-- The tables and columns of a Stack Exchange site that the `sede*` and `storm*` queries read.
-- `stats` lets any column but the key be NULL, so only what fill.sql makes up is NOT NULL.

CREATE TABLE Users (
    Id INTEGER PRIMARY KEY,
    Reputation INTEGER,
    CreationDate TIMESTAMP,
    DisplayName VARCHAR NOT NULL,
    LastAccessDate TIMESTAMP,
    WebsiteUrl VARCHAR,
    Location VARCHAR,
    AboutMe VARCHAR,
    Views INTEGER,
    UpVotes INTEGER,
    DownVotes INTEGER,
    ProfileImageUrl VARCHAR,
    AccountId BIGINT NOT NULL
);

CREATE TABLE Posts (
    Id INTEGER PRIMARY KEY,
    PostTypeId SMALLINT,
    AcceptedAnswerId INTEGER,
    ParentId INTEGER,
    CreationDate TIMESTAMP,
    Score INTEGER,
    ViewCount INTEGER,
    Body VARCHAR NOT NULL,
    OwnerUserId INTEGER,
    OwnerDisplayName VARCHAR,
    LastEditorUserId INTEGER,
    LastEditorDisplayName VARCHAR,
    LastEditDate TIMESTAMP,
    LastActivityDate TIMESTAMP,
    Title VARCHAR,
    Tags VARCHAR,
    AnswerCount INTEGER,
    CommentCount INTEGER,
    FavoriteCount INTEGER,
    ClosedDate TIMESTAMP,
    CommunityOwnedDate TIMESTAMP,
    ContentLicense VARCHAR
);

CREATE TABLE Comments (
    Id INTEGER PRIMARY KEY,
    PostId INTEGER,
    Score INTEGER,
    Text VARCHAR NOT NULL,
    CreationDate TIMESTAMP,
    UserDisplayName VARCHAR,
    UserId INTEGER,
    ContentLicense VARCHAR
);

CREATE TABLE Votes (
    Id INTEGER PRIMARY KEY,
    PostId INTEGER,
    VoteTypeId SMALLINT,
    UserId INTEGER,
    CreationDate TIMESTAMP,
    BountyAmount INTEGER
);

CREATE TABLE Badges (
    Id INTEGER PRIMARY KEY,
    UserId INTEGER,
    Name VARCHAR NOT NULL,
    Date TIMESTAMP,
    Class SMALLINT NOT NULL,
    TagBased BOOLEAN NOT NULL
);

CREATE TABLE PostHistory (
    Id INTEGER PRIMARY KEY,
    PostHistoryTypeId SMALLINT,
    PostId INTEGER,
    RevisionGUID VARCHAR NOT NULL,
    CreationDate TIMESTAMP,
    UserId INTEGER,
    UserDisplayName VARCHAR,
    Comment VARCHAR,
    Text VARCHAR,
    ContentLicense VARCHAR
);

CREATE TABLE PostLinks (
    Id BIGINT PRIMARY KEY,
    CreationDate TIMESTAMP,
    PostId INTEGER,
    RelatedPostId INTEGER,
    LinkTypeId SMALLINT
);

CREATE TABLE Tags (
    Id INTEGER PRIMARY KEY,
    TagName VARCHAR NOT NULL,
    Count INTEGER,
    ExcerptPostId INTEGER,
    WikiPostId INTEGER,
    IsModeratorOnly BOOLEAN,
    IsRequired BOOLEAN
);

CREATE TABLE PostTags (PostId INTEGER, TagId INTEGER, PRIMARY KEY (PostId, TagId));

CREATE TABLE PostTypes (Id SMALLINT PRIMARY KEY, Name VARCHAR NOT NULL);
CREATE TABLE VoteTypes (Id SMALLINT PRIMARY KEY, Name VARCHAR NOT NULL);
CREATE TABLE PostHistoryTypes (Id SMALLINT PRIMARY KEY, Name VARCHAR NOT NULL);
CREATE TABLE LinkTypes (Id SMALLINT PRIMARY KEY, Name VARCHAR NOT NULL);
CREATE TABLE CloseReasonTypes (Id SMALLINT PRIMARY KEY, Name VARCHAR NOT NULL);
