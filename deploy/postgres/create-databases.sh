#!/bin/sh
# Gives each service a database and a role that can reach no other. Run as a PostgreSQL superuser.
# The password of a role is in <SERVICE>_DB_PASSWORD, such as METERING_DB_PASSWORD.
set -eu

for service in switching metering pricing invoicing accounts letters market dunning console; do
  psql --quiet --set ON_ERROR_STOP=1 --username "${POSTGRES_USER:-postgres}" --dbname postgres \
    --set name="lieferwerk_$service" --set variable="$(echo "$service" | tr '[:lower:]' '[:upper:]')_DB_PASSWORD" <<'SQL'
\getenv password :variable
CREATE ROLE :"name" LOGIN PASSWORD :'password';
CREATE DATABASE :"name" OWNER :"name";
REVOKE ALL ON DATABASE :"name" FROM PUBLIC;
SQL
done
