# Stands in for the checkout in the README's test: it builds there, but runs here, away from a developer's .env and data.

run: build
	$(MAKE) -f "$(REPO)/Makefile" -o build run

build client:
	$(MAKE) -C "$(REPO)" $@
