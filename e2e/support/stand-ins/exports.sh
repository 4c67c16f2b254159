# Stands in for the other systems' export tools in docs/import-recipes.md, with the files that the Go tests import.
FIXTURES=$REPO/internal/transfer/testdata/systems
DATABASE_URL=unused OLD_MONGODB_URI=unused

# Starts a recipe in an empty folder, and so with an empty database.
recipe() { cd "$(mktemp -d "$LOGS/recipe-XXXXXX")"; }

psql() { cp "$FIXTURES/$SYSTEM.csv" users.csv; }
sqlite3() { cat "$FIXTURES/pocketbase.csv"; }
mysql() { tr , '\t' <"$FIXTURES/laravel.csv"; }
firebase() { cp "$FIXTURES/firebase.json" users.json; }
kc.sh() { cp "$FIXTURES/keycloak.json" realm.json; }
python() { cp "$FIXTURES/django.json" users.json; }

# The BSON of { email: "ana@example.com" }.
mongodump() {
  mkdir -p dump/my-app
  printf '\x20\0\0\0\x02email\0\x10\0\0\0ana@example.com\0\0' >dump/my-app/users.bson
}
