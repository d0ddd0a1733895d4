-- A store of format 0001, caught halfway through a rebuild. Frozen: never edit or remake it.
CREATE TABLE lgr_format (
    version_num character varying(32) NOT NULL
);
CREATE TABLE lgr_key_maps (
    id integer NOT NULL,
    zone text NOT NULL,
    fingerprint text NOT NULL,
    translation text NOT NULL,
    bridges text NOT NULL
);
CREATE SEQUENCE lgr_key_maps_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE lgr_key_maps_id_seq OWNED BY lgr_key_maps.id;
CREATE TABLE lgr_keys (
    key_map integer NOT NULL,
    digest bigint NOT NULL,
    name bigint NOT NULL
);
CREATE TABLE lgr_names (
    id bigint NOT NULL,
    zone integer NOT NULL,
    label text NOT NULL COLLATE pg_catalog."C",
    package text NOT NULL,
    table_set integer NOT NULL,
    tables text NOT NULL,
    registrar text,
    registrant text,
    state text NOT NULL,
    parent text,
    hold text,
    hold_op text,
    held_at double precision,
    next_registrar text,
    next_registrant text,
    changed_at double precision NOT NULL
);
CREATE SEQUENCE lgr_names_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE lgr_names_id_seq OWNED BY lgr_names.id;
CREATE TABLE lgr_replies (
    subject text NOT NULL,
    request text NOT NULL,
    reply bytea NOT NULL,
    made_at double precision NOT NULL
);
CREATE TABLE lgr_sources (
    version text NOT NULL,
    source bytea NOT NULL
);
CREATE TABLE lgr_table_sets (
    id integer NOT NULL,
    zone integer NOT NULL,
    digest text NOT NULL,
    versions text NOT NULL,
    rank integer NOT NULL,
    seen_at double precision NOT NULL
);
CREATE SEQUENCE lgr_table_sets_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE lgr_table_sets_id_seq OWNED BY lgr_table_sets.id;
CREATE TABLE lgr_zones (
    id integer NOT NULL,
    name text NOT NULL,
    stamp bigint NOT NULL,
    key_map integer NOT NULL,
    next_key_map integer,
    rebuilt_to text COLLATE pg_catalog."C"
);
CREATE SEQUENCE lgr_zones_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE lgr_zones_id_seq OWNED BY lgr_zones.id;
ALTER TABLE ONLY lgr_key_maps ALTER COLUMN id SET DEFAULT nextval('lgr_key_maps_id_seq'::regclass);
ALTER TABLE ONLY lgr_names ALTER COLUMN id SET DEFAULT nextval('lgr_names_id_seq'::regclass);
ALTER TABLE ONLY lgr_table_sets ALTER COLUMN id SET DEFAULT nextval('lgr_table_sets_id_seq'::regclass);
ALTER TABLE ONLY lgr_zones ALTER COLUMN id SET DEFAULT nextval('lgr_zones_id_seq'::regclass);
INSERT INTO lgr_format VALUES ('0001');
INSERT INTO lgr_key_maps VALUES (1, 'example', '867c126fe1659957', '{"\u00e9":"e","\u00ef":"i","\u00f6":"o"}', '[["u","\u00fc"]]');
INSERT INTO lgr_key_maps VALUES (2, 'example', 'ef96de7d79a5a677', '{"\u00e9":"e","\u00ef":"i","\u00f6":"o","\u00fc":"u"}', '[]');
INSERT INTO lgr_keys VALUES (1, -8546892440435477059, 1);
INSERT INTO lgr_keys VALUES (1, -8546892440435477059, 2);
INSERT INTO lgr_keys VALUES (1, -5026102597632178850, 3);
INSERT INTO lgr_keys VALUES (1, 6834963867258796590, 4);
INSERT INTO lgr_keys VALUES (1, 6834963867258796590, 5);
INSERT INTO lgr_keys VALUES (1, 6355573225834878276, 6);
INSERT INTO lgr_keys VALUES (1, -2715936848861173517, 7);
INSERT INTO lgr_keys VALUES (1, -7765971092229278911, 8);
INSERT INTO lgr_keys VALUES (1, 4980505374362797242, 9);
INSERT INTO lgr_keys VALUES (2, -7765971092229278911, 8);
INSERT INTO lgr_keys VALUES (2, 6355573225834878276, 6);
INSERT INTO lgr_keys VALUES (2, -8735605385919392683, 3);
INSERT INTO lgr_names VALUES (1, 1, 'öéï', '6276c80ac063f06b', 1, '["latin"]', 'one', 'alice', 'active', NULL, NULL, NULL, NULL, NULL, NULL, 1797867831.949529);
INSERT INTO lgr_names VALUES (2, 1, 'oéï', '6276c80ac063f06b', 1, '["latin"]', 'one', 'alice', 'active', 'öéï', NULL, NULL, NULL, NULL, NULL, 1797867831.949529);
INSERT INTO lgr_names VALUES (3, 1, 'für', '9caecf42e26ad307', 1, '["latin"]', 'one', 'alice', 'active', NULL, NULL, NULL, NULL, NULL, NULL, 1797867831.97008);
INSERT INTO lgr_names VALUES (5, 1, 'the', 'cd4979a72da84592', 1, '["latin"]', 'one', 'bob', 'active', NULL, NULL, NULL, NULL, NULL, NULL, 1797867831.98275);
INSERT INTO lgr_names VALUES (4, 1, 'thé', 'cd4979a72da84592', 1, '["latin"]', 'one', 'bob', 'deleted', NULL, NULL, NULL, NULL, NULL, NULL, 1797867831.989241);
INSERT INTO lgr_names VALUES (6, 1, 'café', '9e20983f885c5fba', 1, '["latin"]', 'two', 'carol', 'pending', NULL, 'create', 'register', 1797867831.99743, NULL, NULL, 1797867831.99743);
INSERT INTO lgr_names VALUES (7, 1, 'moving', '45e258499fc18f17', 1, '["latin"]', 'one', 'alice', 'active', NULL, 'move', 'transfer', 1797867832.008986, 'two', NULL, 1797867832.008986);
INSERT INTO lgr_names VALUES (8, 1, 'asleep', '6c3ef67045f0884f', 1, '["latin"]', 'one', 'alice', 'inactive', NULL, NULL, NULL, NULL, NULL, NULL, 1797867832.015797);
INSERT INTO lgr_names VALUES (9, 1, 'zügig', '2a3cfb0ef7968ed3', 1, '["latin"]', 'one', 'alice', 'active', NULL, NULL, NULL, NULL, NULL, NULL, 1797867832.019308);
INSERT INTO lgr_replies VALUES ('8e07999ab14b8ad91e5d8e1140505e5a', '90c0d330c655925722a605072c2ad5cb', '\x7b227061636b616765223a7b227a6f6e65223a226578616d706c65222c22755f6c6162656c223a22c3b6c3a9c3af222c22615f6c6162656c223a22786e2d2d3963616d74222c227461626c6573223a5b7b226964223a226c6174696e222c2276657273696f6e223a2235633439303763323335366266346130227d5d2c22726567697374726172223a226f6e65222c2272656769737472616e74223a22616c696365222c22616374697665223a5b22c3b6c3a9c3af222c226fc3a9c3af225d2c226e616d6573223a5b7b22755f6c6162656c223a22c3b6c3a9c3af222c22615f6c6162656c223a22786e2d2d3963616d74222c226f726967696e223a2272656769737465726564222c227374617465223a22616374697665222c227461626c6573223a5b7b226964223a226c6174696e222c2276657273696f6e223a2235633439303763323335366266346130227d5d2c22686f6c64223a6e756c6c7d2c7b22755f6c6162656c223a226fc3a9c3af222c22615f6c6162656c223a22786e2d2d6f2d62676173222c226f726967696e223a22616374697661746564222c227374617465223a22616374697665222c227461626c6573223a5b7b226964223a226c6174696e222c2276657273696f6e223a2235633439303763323335366266346130227d5d2c22686f6c64223a6e756c6c7d5d2c2264656c65746564223a66616c73657d7d', 1797867831.949529);
INSERT INTO lgr_sources VALUES ('5c4907c2356bf4a0', '\x78018d94cd6e83301084ef7d0ae47b0ac9366c6301527ff07b38c46da31a828044eddb77ad081ad449db93e54f96c7b3b3ebccbf76d147ed9b3e57c7aed17b37bce8d676b6eeb560ddf45a4e2c96b7892ab2da0db6c8e2f3b2b36153bdd92eaada5c2549ba9423710073bcc29830bec3782df83449951b150d9fadcb95f5fe50c94bb6dea918caa7f842c6f81ee3cd5cde8cf25b517f77bb2bd20ff8b2478c9f307ec6b8c4d808feae9349c787fe59270e01ff4c8f71a88c43651c2ae35039840a2471628c13639c1887c4c0dd3812c2e6099b276c9eb079c2e6099b276c9eb079c2e6099b5fe1569261baec9974fdef9e29e7dd964e53f9eb584853cef4a661b2d5b03fd9e1da38193c2025ae6f892b662e228dcf5f5877f4ae97661957f9ef8a9b2fe15f8241');
INSERT INTO lgr_sources VALUES ('a1dc584347e97264', '\x78018d94d16e83300c45dff71528ef1bb45ec91a0152d785ff4869ba550b14055a6d7f3fa30a06eaedc653c45588ed7b6c27eedd075fa5ab9a549c7da58eb63da8da7853368a6555358a6f3c2e9e229125a56d4d9684d7636fba8fe2c3f8a0a8531145f182af849d30959758262c3f6379c5f26508a5d72268bf6b9b0ae3dca9e04c76ce8a10868ff18312cb2f585e4fc3e77df81d47ffb4fb3ba137f8b1572c6fb1fc86658de59ce55f9ff2b84ff45f9f6407f8969ec45025862a315489a1ca29d47c3b3f590c5562a81243951d545031a646d81fc2fe10f687b03f84fda1ce9fdb0409174fb878c2c5132e7e89bb8de76ddc56f16a36293d6dc87818dc3f2787fb76126f983753b4c78b69ef4d1cb7d0f83f6eb0b96b4263041a9b9a8fa887d745e8cfce368cab3f796b660f3fe3029870');
INSERT INTO lgr_table_sets VALUES (1, 1, 'f146b0ab4a6f92f4', '{"latin":"5c4907c2356bf4a0"}', 1, 0);
INSERT INTO lgr_table_sets VALUES (2, 1, 'f14e38c7703ca433', '{"latin":"a1dc584347e97264"}', 2, 0);
INSERT INTO lgr_zones VALUES (1, 'example', 679672420558134484, 1, 2, 'für');
SELECT pg_catalog.setval('lgr_key_maps_id_seq', 2, true);
SELECT pg_catalog.setval('lgr_names_id_seq', 9, true);
SELECT pg_catalog.setval('lgr_table_sets_id_seq', 2, true);
SELECT pg_catalog.setval('lgr_zones_id_seq', 1, true);
ALTER TABLE ONLY lgr_format
    ADD CONSTRAINT lgr_format_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY lgr_key_maps
    ADD CONSTRAINT lgr_key_maps_pkey PRIMARY KEY (id);
ALTER TABLE ONLY lgr_keys
    ADD CONSTRAINT lgr_keys_pkey PRIMARY KEY (key_map, digest, name);
ALTER TABLE ONLY lgr_names
    ADD CONSTRAINT lgr_names_label UNIQUE (zone, label);
ALTER TABLE ONLY lgr_names
    ADD CONSTRAINT lgr_names_pkey PRIMARY KEY (id);
ALTER TABLE ONLY lgr_replies
    ADD CONSTRAINT lgr_replies_pkey PRIMARY KEY (subject, request);
ALTER TABLE ONLY lgr_sources
    ADD CONSTRAINT lgr_sources_pkey PRIMARY KEY (version);
ALTER TABLE ONLY lgr_table_sets
    ADD CONSTRAINT lgr_table_sets_digest UNIQUE (zone, digest);
ALTER TABLE ONLY lgr_table_sets
    ADD CONSTRAINT lgr_table_sets_pkey PRIMARY KEY (id);
ALTER TABLE ONLY lgr_zones
    ADD CONSTRAINT lgr_zones_name UNIQUE (name);
ALTER TABLE ONLY lgr_zones
    ADD CONSTRAINT lgr_zones_pkey PRIMARY KEY (id);
CREATE INDEX lgr_names_held ON lgr_names USING btree (zone) WHERE (hold IS NOT NULL);
CREATE INDEX lgr_replies_age ON lgr_replies USING btree (made_at);
