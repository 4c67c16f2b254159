# "run" and "test" need only Go and make.

.PHONY: run build test generate lint check-generated

run: build
	bin/portero

build:
	CGO_ENABLED=0 go build -o bin/portero .

# Without TEST_MONGODB_URI, bin/ferretdb stands in for MongoDB. CI passes TESTFLAGS=-race, which needs a C compiler.
WITH_MONGODB = $(if $(TEST_MONGODB_URI),,bin/ferretdb)

test: $(WITH_MONGODB)
	$(WITH_MONGODB) go test -timeout 30m $(TESTFLAGS) ./...

generate:
	go tool gqlgen generate

check-generated: generate
	@test -z "$$(git status --porcelain graph/generated graph/model/generated.go)" || \
		{ echo "Generated code is out of date: run 'make generate' and commit the result."; exit 1; }

lint: bin/golangci-lint
	bin/golangci-lint run
	go vet ./...
	cd tools/ferretdb && ../../bin/golangci-lint run && go vet ./...

bin/ferretdb: $(wildcard tools/ferretdb/*)
	CGO_ENABLED=0 go build -C tools/ferretdb -o ../../$@ .

bin/golangci-lint: tools/lint/go.sum
	go build -C tools/lint -o ../../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint
