-- A database of format 1, as the bot left it. Never edit it.
PRAGMA application_id = 1650684521;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE audit (
     id TEXT PRIMARY KEY, at TEXT NOT NULL, chat TEXT NOT NULL, address TEXT NOT NULL, speaker TEXT NOT NULL,
     command TEXT NOT NULL, is_allowed INTEGER NOT NULL, answer TEXT NOT NULL
   );
INSERT INTO "audit" VALUES('5dff3161-3dbc-4ffa-a047-b1d6a35be537','2026-12-21T08:16:55.232Z','test','#dev','alice@test','flaky add mac gdb.t/t.exp: d',1,'gdb.t/t.exp: d now counts as flaky on mac. No test of that name is failing there now, so check that it is spelled as in the log.');
CREATE TABLE builders (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "builders" VALUES('main','1','{"last":{"place":{"label":"main","branches":["main"],"isTry":false},"build":{"end":{"at":1797841015000,"result":"failure","cause":"test failed"},"id":6,"builderId":1,"number":4,"requestId":6,"url":"http://127.0.0.1:43125/#/builders/1/builds/4","startedAt":1797841015000},"origin":{"sources":[{"id":5,"codebase":"","branch":"main","revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","project":"","repository":"https://git.example.org/app","hasPatch":false}],"isScheduled":true}},"hasHistory":true,"id":1,"name":"linux","tags":[],"isConfigured":true,"isVirtual":false}');
INSERT INTO "builders" VALUES('main','2','{"hasHistory":true,"id":2,"name":"windows","tags":[],"isConfigured":true,"isVirtual":false}');
INSERT INTO "builders" VALUES('main','3','{"last":{"place":{"label":"main","branches":["main"],"isTry":false},"build":{"end":{"at":1797841014000,"result":"skipped","cause":""},"id":1,"builderId":3,"number":1,"requestId":1,"url":"http://127.0.0.1:43125/#/builders/3/builds/1","startedAt":1797841014000},"origin":{"sources":[{"id":1,"codebase":"","branch":"main","revision":"356a192b7913b04c54574d18c28d46e6395428ab","project":"","repository":"https://git.example.org/app","hasPatch":false}],"isScheduled":true}},"hasHistory":true,"id":3,"name":"mac","tags":[],"isConfigured":true,"isVirtual":false}');
CREATE TABLE cases (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "cases" VALUES('main','"1 main"','{"builderId":1,"label":"main","tested":{"number":4,"head":[{"id":5,"codebase":"","branch":"main","revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","project":"","repository":"https://git.example.org/app","hasPatch":false}]},"isBreakage":false,"breaks":[{"number":4,"kind":"tests","range":{"after":[{"id":3,"codebase":"","branch":"main","revision":"bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb","project":"","repository":"https://git.example.org/app","hasPatch":false}],"through":[{"id":5,"codebase":"","branch":"main","revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","project":"","repository":"https://git.example.org/app","hasPatch":false}]},"blame":{"count":2,"suspects":[{"revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","branch":"main","author":"Ada <ada@example.org>","subject":"Change something","at":1797841015000},{"revision":"da4b9237bacccdf19c0760cab7aec4a8359010b0","branch":"main","author":"Ada <ada@example.org>","subject":"Change something","at":1797841015000}]}}],"hasFailures":true,"steps":["test"],"silentGreens":0,"updatedAt":1797841015000}');
CREATE TABLE change_progress (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
CREATE TABLE chat_notes (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
CREATE TABLE contact (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "contact" VALUES('main','""','{"madeAt":1797841014758}');
CREATE TABLE destinations (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "destinations" VALUES('','"test #dev"','{"key":"test #dev","chat":"test","address":"#dev","events":["problem","recovery","regression","breakage"],"mutes":[{"pattern":"mac","until":1798100215207,"by":"alice","reason":"on leave"}],"scopes":[{"pattern":"win*","events":["warnings"]}]}');
INSERT INTO "destinations" VALUES('','"test #slow"','{"key":"test #slow","chat":"test","address":"#slow","events":["problem"],"mutes":[]}');
INSERT INTO "destinations" VALUES('','"test ada"','{"key":"test ada","chat":"test","address":"ada","events":[],"mutes":[]}');
CREATE TABLE flaky (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "flaky" VALUES('main','"1 gdb.t/t.exp: c"','{"builderId":1,"name":"gdb.t/t.exp: c","evidence":"both passed and failed at 1111111, in #1 and #2","at":1797841015021,"until":1799050615021}');
INSERT INTO "flaky" VALUES('main','"3 gdb.t/t.exp: d"','{"builderId":3,"name":"gdb.t/t.exp: d","evidence":"was marked by alice","at":1797841015233}');
CREATE TABLE gists (id INTEGER PRIMARY KEY, gist TEXT NOT NULL);
INSERT INTO "gists" VALUES(35163130360160,'{"result":"failure","events":["finished","failure","successToFailure","worse","problem"],"fates":{"told":["test #dev","test #slow"]}}');
INSERT INTO "gists" VALUES(57024331238686,'{"result":"success","events":["finished","success","failureToSuccess","better","recovery"],"fates":{"told":["test #dev"]}}');
INSERT INTO "gists" VALUES(69568336771916,'{"result":"skipped","events":["finished"],"passedOver":"no-verdict","fates":{}}');
INSERT INTO "gists" VALUES(74307580812484,'{"result":"failure","events":["finished","failure","successToFailure","worse","problem","regression"],"fates":{"told":["test ada"]}}');
INSERT INTO "gists" VALUES(141233900530353,'{"result":"success","events":["finished","success"],"fates":{}}');
CREATE TABLE inquiries (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
CREATE TABLE lanes (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "lanes" VALUES('main','"1 main"','{"place":{"label":"main","branches":["main"],"isTry":false},"build":{"end":{"at":1797841015000,"result":"failure","cause":"test failed"},"id":6,"builderId":1,"number":4,"requestId":6,"url":"http://127.0.0.1:43125/#/builders/1/builds/4","startedAt":1797841015000},"verdict":"failure","verdicts":["success","failure","success","failure"],"streak":{"length":1,"firstNumber":4,"since":1797841015000},"head":[{"id":5,"codebase":"","branch":"main","revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","project":"","repository":"https://git.example.org/app","hasPatch":false}],"pastRevisions":["1111111111111111111111111111111111111111","bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb"],"suspects":{"after":[{"id":3,"codebase":"","branch":"main","revision":"bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb","project":"","repository":"https://git.example.org/app","hasPatch":false}],"through":[{"id":5,"codebase":"","branch":"main","revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","project":"","repository":"https://git.example.org/app","hasPatch":false}]},"isFlapping":false,"changedAt":1797841015271}');
CREATE TABLE outbox (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "outbox" VALUES('','3','{"id":3,"news":{"previous":{"verdict":"success","streak":{"length":1,"firstNumber":3,"since":1797841014000},"head":[{"id":3,"codebase":"","branch":"main","revision":"bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb","project":"","repository":"https://git.example.org/app","hasPatch":false}],"number":3,"cause":""},"suspects":{"after":[{"id":3,"codebase":"","branch":"main","revision":"bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb","project":"","repository":"https://git.example.org/app","hasPatch":false}],"through":[{"id":5,"codebase":"","branch":"main","revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","project":"","repository":"https://git.example.org/app","hasPatch":false}]},"type":"build","server":"main","at":1797841015271,"builderId":1,"name":"linux","watchers":[],"build":{"end":{"at":1797841015000,"result":"failure","cause":"test failed"},"id":6,"builderId":1,"number":4,"requestId":6,"url":"http://127.0.0.1:43125/#/builders/1/builds/4","startedAt":1797841015000},"sources":[{"id":5,"codebase":"","branch":"main","revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","project":"","repository":"https://git.example.org/app","hasPatch":false}],"place":{"label":"main","branches":["main"],"isTry":false},"findings":{"step":{"name":"test","url":"http://127.0.0.1:43125/#/builders/1/builds/4/steps/1"},"links":[{"name":"stdio","url":"http://127.0.0.1:43125/#/builders/1/builds/4/steps/1/logs/stdio"}],"hasTests":true,"tests":{"regressed":{"count":1,"names":["gdb.t/t.exp: a"]}},"excerpt":[],"blame":{"count":2,"suspects":[{"revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","branch":"main","author":"Ada <ada@example.org>","subject":"Change something","at":1797841015000},{"revision":"da4b9237bacccdf19c0760cab7aec4a8359010b0","branch":"main","author":"Ada <ada@example.org>","subject":"Change something","at":1797841015000}]}},"callouts":[{"destination":"test ada","name":"ada","handle":"ada","isPrivate":true,"why":"suspect"}]},"waiting":["test #slow"]}');
CREATE TABLE preferences (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "preferences" VALUES('','"ada"','{"name":"ada","ways":["private"]}');
CREATE TABLE progress (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "progress" VALUES('main','""','{"historyThrough":0,"newest":{"id":6,"builderId":1,"number":4,"requestId":6,"url":"http://127.0.0.1:43125/#/builders/1/builds/4","startedAt":1797841015000},"gaps":[]}');
CREATE TABLE recomputed (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
CREATE TABLE reports (
     server TEXT NOT NULL, builder_id INTEGER NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
     findings TEXT NOT NULL, PRIMARY KEY (server, builder_id, number)
   );
INSERT INTO "reports" VALUES('main',1,2,1797841014000,'{"step":{"name":"test","url":"http://127.0.0.1:43125/#/builders/1/builds/2/steps/1"},"links":[{"name":"stdio","url":"http://127.0.0.1:43125/#/builders/1/builds/2/steps/1/logs/stdio"}],"hasTests":true,"tests":{"flaky":{"count":1,"names":["gdb.t/t.exp: c"]}},"excerpt":[]}');
INSERT INTO "reports" VALUES('main',1,3,1797841014000,'{"links":[],"hasTests":true,"tests":{"fixed":{"count":1,"names":["gdb.t/t.exp: c"]}},"excerpt":[]}');
INSERT INTO "reports" VALUES('main',1,4,1797841015000,'{"step":{"name":"test","url":"http://127.0.0.1:43125/#/builders/1/builds/4/steps/1"},"links":[{"name":"stdio","url":"http://127.0.0.1:43125/#/builders/1/builds/4/steps/1/logs/stdio"}],"hasTests":true,"tests":{"regressed":{"count":1,"names":["gdb.t/t.exp: a"]}},"excerpt":[],"blame":{"count":2,"suspects":[{"revision":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa","branch":"main","author":"Ada <ada@example.org>","subject":"Change something","at":1797841015000},{"revision":"da4b9237bacccdf19c0760cab7aec4a8359010b0","branch":"main","author":"Ada <ada@example.org>","subject":"Change something","at":1797841015000}]}}');
CREATE TABLE revisions (
     server TEXT, revision TEXT, source_id INTEGER NOT NULL, codebase TEXT NOT NULL, branch TEXT NOT NULL,
     at INTEGER NOT NULL, PRIMARY KEY (server, revision)
   ) WITHOUT ROWID;
INSERT INTO "revisions" VALUES('main','1111111111111111111111111111111111111111',2,'','main',1797841014000);
INSERT INTO "revisions" VALUES('main','aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa',5,'','main',1797841015000);
INSERT INTO "revisions" VALUES('main','bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb',3,'','main',1797841014000);
CREATE TABLE rulings (
     server TEXT NOT NULL, builder_id INTEGER NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
     gist_id INTEGER NOT NULL
   );
INSERT INTO "rulings" VALUES('main',3,1,1797841014757,69568336771916);
INSERT INTO "rulings" VALUES('main',1,1,1797841014862,141233900530353);
INSERT INTO "rulings" VALUES('main',1,2,1797841014869,35163130360160);
INSERT INTO "rulings" VALUES('main',1,3,1797841014872,57024331238686);
INSERT INTO "rulings" VALUES('main',1,4,1797841015271,35163130360160);
INSERT INTO "rulings" VALUES('main',1,4,1797841015271,74307580812484);
CREATE TABLE running (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "running" VALUES('main','5','{"build":{"id":5,"builderId":2,"number":1,"requestId":5,"url":"http://127.0.0.1:43125/#/builders/2/builds/1","startedAt":1797841015000},"origin":{"sources":[{"id":4,"codebase":"","branch":"main","revision":"da4b9237bacccdf19c0760cab7aec4a8359010b0","project":"","repository":"https://git.example.org/app","hasPatch":false}],"isScheduled":true}}');
CREATE TABLE spells (
     server TEXT, builder_id INTEGER, label TEXT, first_number INTEGER, name TEXT, suite TEXT NOT NULL,
     suite_total INTEGER, since INTEGER NOT NULL, is_open_ended INTEGER NOT NULL, is_in_baseline INTEGER NOT NULL,
     end_number INTEGER, end_at INTEGER, has_passed INTEGER, PRIMARY KEY (server, builder_id, label, first_number, name)
   ) WITHOUT ROWID;
INSERT INTO "spells" VALUES('main',1,'main',2,'gdb.t/t.exp: c','dejagnu: gdb.t/t.exp',4,1797841014000,0,0,3,1797841014000,1);
INSERT INTO "spells" VALUES('main',1,'main',4,'gdb.t/t.exp: a','dejagnu: gdb.t/t.exp',4,1797841015000,0,0,NULL,NULL,NULL);
CREATE TABLE summonses (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "summonses" VALUES('','"main 1 #4"','{"key":"main 1 #4","at":1797841015271,"callouts":[{"chat":"test","address":"ada","destination":"test ada","person":"ada","name":"ada","handle":"ada","isPrivate":true,"why":"suspect"}]}');
CREATE TABLE verdicts (
     server TEXT, builder_id INTEGER, number INTEGER, codebase TEXT, label TEXT NOT NULL, source_id INTEGER NOT NULL,
     revision TEXT NOT NULL, verdict TEXT NOT NULL, at INTEGER NOT NULL,
     PRIMARY KEY (server, builder_id, number, codebase)
   ) WITHOUT ROWID;
INSERT INTO "verdicts" VALUES('main',1,1,'','main',2,'1111111111111111111111111111111111111111','success',1797841014000);
INSERT INTO "verdicts" VALUES('main',1,2,'','main',2,'1111111111111111111111111111111111111111','failure',1797841014000);
INSERT INTO "verdicts" VALUES('main',1,3,'','main',3,'bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb','success',1797841014000);
INSERT INTO "verdicts" VALUES('main',1,4,'','main',5,'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa','failure',1797841015000);
CREATE TABLE watches (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "watches" VALUES('main','5','{"requestId":5,"builderId":2,"watchers":[{"destination":"test #dev","person":"alice","handle":"alice","strand":"main request 5","hearsStart":false,"hearsSteps":false}]}');
CREATE TABLE workers (scope TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (scope, key));
INSERT INTO "workers" VALUES('main','1','{"id":1,"name":"w1","isConfigured":true,"isConnected":true,"isPaused":false,"builderIds":[1,2,3],"wasEverConnected":true,"isMissing":false}');
INSERT INTO "workers" VALUES('main','2','{"wasEverConnected":true,"isMissing":true,"id":2,"name":"w2","isConfigured":true,"isConnected":false,"isPaused":false,"builderIds":[1,2,3],"disconnectedAt":1797841015257}');
CREATE INDEX audit_by_time ON audit (at);
CREATE INDEX open_spells_by_lane ON spells (server, builder_id, label) WHERE end_number IS NULL;
CREATE INDEX open_spells_by_name ON spells (server, name) WHERE end_number IS NULL;
CREATE INDEX rulings_by_build ON rulings (server, builder_id, number);
COMMIT;
