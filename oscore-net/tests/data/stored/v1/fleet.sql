--
-- PostgreSQL database dump
--

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: oscore_counters; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.oscore_counters (
    key bytea NOT NULL,
    next_to_send bigint NOT NULL,
    CONSTRAINT oscore_counters_key_check CHECK ((length(key) = 16)),
    CONSTRAINT oscore_counters_next_to_send_check CHECK ((next_to_send >= 0))
);

--
-- Name: oscore_fleet; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.oscore_fleet (
    single boolean DEFAULT true NOT NULL,
    version integer NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    CONSTRAINT oscore_fleet_single_check CHECK (single)
);

--
-- Name: oscore_windows; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.oscore_windows (
    key bytea NOT NULL,
    lowest bigint NOT NULL,
    seen bit(256) NOT NULL,
    echo bytea,
    CONSTRAINT oscore_windows_key_check CHECK ((length(key) = 16)),
    CONSTRAINT oscore_windows_lowest_check CHECK ((lowest >= 0))
)
WITH (fillfactor='70');

--
-- Data for Name: oscore_counters; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.oscore_counters VALUES ('\x08ef1593893882cdb2cdc57e5ee4a353', 70000);
INSERT INTO public.oscore_counters VALUES ('\x2ad9b11697cb6e2b36e992de4c23ec1e', 5000000000);

--
-- Data for Name: oscore_fleet; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.oscore_fleet VALUES (true, 1, '17033de9-4d50-4865-924e-f243a62a1963');

--
-- Data for Name: oscore_windows; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.oscore_windows VALUES ('\xb810747f6ec9dd22e45554da9f254411', 0, B'0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000', '\x6ee7ab8e31244901');
INSERT INTO public.oscore_windows VALUES ('\x8bc0b733aba3b4b3787642cff3d28860', 44, B'0111111111111111111111111111111111111111111111111111111101111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111111101', NULL);

--
-- Name: oscore_counters oscore_counters_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oscore_counters
    ADD CONSTRAINT oscore_counters_pkey PRIMARY KEY (key);

--
-- Name: oscore_fleet oscore_fleet_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oscore_fleet
    ADD CONSTRAINT oscore_fleet_pkey PRIMARY KEY (single);

--
-- Name: oscore_windows oscore_windows_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.oscore_windows
    ADD CONSTRAINT oscore_windows_pkey PRIMARY KEY (key);

--
-- PostgreSQL database dump complete
--

