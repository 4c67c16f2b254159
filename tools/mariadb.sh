#!/usr/bin/env bash
# Runs a command with a scratch MariaDB on loopback, whose address it gets as TEST_MYSQL_URL: tools/mariadb.sh COMMAND...
set -euo pipefail
PATH=$PATH:/usr/sbin

scratch=$(mktemp -d)
server=
stop() {
  if [ -n "$server" ]; then
    kill -KILL "$server" 2>/dev/null || true # its data is thrown away
    wait "$server" 2>/dev/null || true
  fi
  rm -rf "$scratch"
}
trap stop EXIT

options=(--no-defaults --user="$(id -un)" --datadir="$scratch/data")
mariadb-install-db "${options[@]}" --skip-test-db >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2; exit 1; }
password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
echo "GRANT ALL ON *.* TO tests@'127.0.0.1' IDENTIFIED BY '$password';" >"$scratch/init.sql"

# A port may be taken. The time zone is not UTC, so that a test shows whatever depends on it.
for _ in 1 2 3 4 5; do
  port=$((20000 + RANDOM % 10000))
  : >"$scratch/log"
  mariadbd "${options[@]}" --bind-address=127.0.0.1 --port="$port" --socket="$scratch/socket" --skip-name-resolve \
    --init-file="$scratch/init.sql" --max-connections=1000 --default-time-zone=-05:00 \
    --innodb-buffer-pool-size="${MARIADB_MEMORY:-256M}" >>"$scratch/log" 2>&1 &
  server=$!
  for _ in $(seq 600); do
    if grep -q 'ready for connections' "$scratch/log"; then
      TEST_MYSQL_URL="mysql://tests:$password@127.0.0.1:$port" "$@"
      exit
    fi
    kill -0 "$server" 2>/dev/null || { server=; break; }
    sleep 0.1
  done
  [ -z "$server" ] || break
done
cat "$scratch/log" >&2
echo "MariaDB did not start." >&2
exit 1
