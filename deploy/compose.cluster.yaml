# Two replicas that share their jobs through PostgreSQL and an S3 server. docs/jobs.md has the commands.
name: novostream-cluster

services:
  novostream:
    build: {context: .., target: cpu}
    image: novostream:0.3.0
    deploy: {replicas: 2}
    depends_on: [postgres, s3]
    environment:
      NOVOSTREAM_TOKEN_FILE: /run/secrets/tokens
      NOVOSTREAM_HTTP_LISTEN: 0.0.0.0:8080
      NOVOSTREAM_JOBS_DATABASE: postgres://novostream@postgres/novostream
      PGPASSWORD: ${JOBS_PASSWORD:?}
      NOVOSTREAM_JOBS_BUCKET: s3://novostream
      AWS_ENDPOINT_URL: http://s3:8333
      AWS_ALLOW_HTTP: "true"
      AWS_ACCESS_KEY_ID: novostream
      AWS_SECRET_ACCESS_KEY: ${JOBS_PASSWORD:?}
    secrets: [tokens]
    networks: [default, store]
    ports: ["127.0.0.1:50051-50052:50051", "127.0.0.1:8080-8081:8080"]
    # Each replica has a scratch volume of its own.
    volumes: [/tmp]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 70s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: novostream
      POSTGRES_PASSWORD: ${JOBS_PASSWORD:?}
    networks: [store]
    volumes: ["postgres:/var/lib/postgresql/data"]
    restart: unless-stopped

  # It makes the bucket when the first file arrives.
  s3:
    image: chrislusf/seaweedfs:4.18
    command: [server, -s3, -master.telemetry=false]
    environment:
      AWS_ACCESS_KEY_ID: novostream
      AWS_SECRET_ACCESS_KEY: ${JOBS_PASSWORD:?}
    networks: [store]
    volumes: ["s3:/data"]
    restart: unless-stopped

networks:
  store: {internal: true}

secrets:
  tokens: {file: ./secrets/tokens}

volumes:
  postgres:
  s3:
