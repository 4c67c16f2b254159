FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o /portero . && mkdir /data
# The image takes a portero.yaml if the folder has one. Its ${NAME} values come from the environment, as .env stays out.
RUN mkdir /config && if [ -f portero.yaml ]; then install -m 644 portero.yaml /config/; fi

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /portero /usr/local/bin/portero
COPY --from=build /config/ /
COPY --from=build --chown=65532:65532 /data /data
USER 65532:65532
ENV APP_ENV=production DATA_DIR=/data PATH=/usr/local/bin TMPDIR=/data
# No VOLUME, which Railway rejects: mount one at /data to keep SQLite's file.
EXPOSE 8080
ENTRYPOINT ["portero"]
