# "run" and "test" need only Go and make. "lint-web" and "playground-assets" need Node, and "e2e" Chromium too.

.PHONY: run build test generate lint check-generated lint-web e2e example client generate-client playground-assets check-schema record-schema fuzz bench dist

# Every target then shares one set of compiled packages. Only the race detector needs C.
RACE = $(filter -race,$(TESTFLAGS))
export CGO_ENABLED = $(if $(RACE),1,0)

run: build
	bin/portero

build:
	CGO_ENABLED=0 go build -o bin/portero .

# Without a mongod on the path, micromamba fetches one.
export PATH := $(PATH):$(CURDIR)/bin
MONGOD := $(or $(shell command -v mongod),$(if $(shell command -v micromamba),bin/mongod))
MARIADBD := $(shell PATH="$$PATH:/usr/sbin"; command -v mariadbd)

# Without TEST_MONGODB_URI or TEST_MYSQL_URL, a script starts a scratch server if there is one to start.
WITH_MONGODB = $(if $(TEST_MONGODB_URI),,$(if $(MONGOD),tools/mongodb.sh))
WITH_MYSQL = $(if $(TEST_MYSQL_URL),,$(if $(MARIADBD),tools/mariadb.sh))

# CI passes TESTFLAGS=-race. It leaves out the libraries that only compute, which it would slow down many times.
# None may use generics: the linker shares their code, and an unwatched atomic.Pointer makes for false reports.
UNWATCHED = modernc.org/sqlite/lib $(addprefix golang.org/x/crypto/,blowfish argon2 blake2b scrypt)
# Tests also wait, so one more package than there are cores runs at once, and the longest start first.
# nice lets the databases answer in time, and "lint" does the vetting.
GO_TEST = GOGC=400 nice -n 3 go test -vet=off -timeout 30m -p $$(($$(getconf _NPROCESSORS_ONLN) + 1)) \
	$(if $(RACE),$(UNWATCHED:%=-gcflags=%=-race=false))

test: $(if $(WITH_MONGODB),$(MONGOD))
	$(WITH_MYSQL) $(WITH_MONGODB) env $(GO_TEST) $(TESTFLAGS) ./internal/testkit/faulttest ./internal/store/mongo ./...
	$(if $(TEST_MONGODB_URI)$(MONGOD),,@echo "The tests on MongoDB were left out. To run them too: install mongod or micromamba, or set TEST_MONGODB_URI.")
	$(if $(TEST_MYSQL_URL)$(MARIADBD),,@echo "The tests on MySQL were left out. To run them too: install MariaDB or set TEST_MYSQL_URL.")

generate:
	go run ./tools/generate

check-generated: generate
	@test -z "$$(git status --porcelain graph/generated graph/model/generated.go)" || \
		{ echo "Generated code is out of date: run 'make generate' and commit the result."; exit 1; }

lint: bin/golangci-lint
	bin/golangci-lint run

fuzz:
	tools/fuzz.sh

# Needs Linux and wrk, and takes about 18 minutes. BENCHFLAGS=-help lists the options.
# For a quick answer: make bench BENCHFLAGS="-only updateProfile -round 2s -other PATH"
bench: build
	SCRATCH_IN="$${TMPDIR:-/tmp}" $(WITH_MYSQL) go run ./tools/bench $(BENCHFLAGS)

dist:
	tools/release/dist.sh

check-schema: node_modules/.package-lock.json
	node tools/release/schema.js

record-schema: node_modules/.package-lock.json
	node tools/release/schema.js --record

CLIENT = clients/js
CLIENT_PACKAGES = $(CLIENT)/node_modules/.package-lock.json

client: dist/portero-client.tgz

dist/portero-client.tgz: $(CLIENT_PACKAGES) $(wildcard $(CLIENT)/*.json $(CLIENT)/*.md $(CLIENT)/src/*.ts $(CLIENT)/src/*/*.ts)
	rm -rf $(CLIENT)/dist && mkdir -p dist
	cd $(CLIENT) && npx tsc && mv "$$(npm pack --silent)" ../../$@

generate-client: $(CLIENT_PACKAGES)
	node $(CLIENT)/scripts/generate.js

EXAMPLE = examples/team-notes
NODE_PACKAGES = node_modules/.package-lock.json $(EXAMPLE)/node_modules/.package-lock.json

BUILT_EXAMPLE = $(EXAMPLE)/.next/BUILD_ID

example: build $(BUILT_EXAMPLE)
	node $(EXAMPLE)/start.js

# Next.js checks the types as it builds.
$(BUILT_EXAMPLE): $(EXAMPLE)/node_modules/.package-lock.json $(wildcard $(EXAMPLE)/*.ts) $(shell find $(EXAMPLE)/app $(EXAMPLE)/lib -type f 2>/dev/null)
	cd $(EXAMPLE) && NEXT_TELEMETRY_DISABLED=1 npx next build

lint-web: client $(NODE_PACKAGES) $(BUILT_EXAMPLE)
	node $(CLIENT)/scripts/generate.js --check
	node $(CLIENT)/scripts/size.js
	npx eslint --max-warnings 0
	npx tsc

e2e: build client $(or $(MONGOD),bin/mongod) $(NODE_PACKAGES) $(BUILT_EXAMPLE) playground-assets
	node --test --test-concurrency=2 --test-reporter=spec e2e/*.test.js

playground-assets:
	node tools/playground/fetch.js

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

# One of the type generator's packages warns that it wants Node 22, and works on 20.
$(CLIENT_PACKAGES): $(CLIENT)/package-lock.json
	cd $(CLIENT) && npm ci --ignore-scripts --loglevel=error

# The example gets a copy of the built client, as from a registry.
$(EXAMPLE)/node_modules/.package-lock.json: $(EXAMPLE)/package-lock.json dist/portero-client.tgz
	cd $(EXAMPLE) && npm ci --ignore-scripts

bin/mongod:
	micromamba create --yes --quiet --prefix "$(CURDIR)/bin/.mongodb" --override-channels --channel conda-forge mongodb=8
	ln -sf .mongodb/bin/mongod $@

bin/golangci-lint: tools/lint/go.sum
	go build -C tools/lint -o ../../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint
