# Two API replicas and two workers on PostgreSQL, at http://127.0.0.1:5080. See docs/guides/operations.md for the two secrets.
x-settings: &settings
  # The image has no Kerberos library, which Npgsql would otherwise look for.
  ConnectionStrings__Market: Host=postgres;Database=market;Username=market;Password=${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env};GSS Encryption Mode=Disable
  MarketOperator__OperatorKey: ${OPERATOR_KEY:?Set OPERATOR_KEY in .env}

x-replica: &replica
  image: market-operator:0.1.0
  deploy:
    replicas: 2
  depends_on:
    postgres:
      condition: service_healthy
  read_only: true
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  restart: unless-stopped

services:
  proxy:
    image: nginx:1.28-alpine
    ports:
      - "127.0.0.1:5080:8080"
    volumes:
      - ./deploy/proxy.conf:/etc/nginx/conf.d/default.conf:ro
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    depends_on:
      - api
    restart: unless-stopped

  api:
    <<: *replica
    build: .
    environment:
      <<: *settings
      MarketOperator__Role: api

  worker:
    <<: *replica
    # It runs the image that was built for api.
    pull_policy: never
    environment:
      <<: *settings
      MarketOperator__Role: worker

  postgres:
    image: postgres:17-alpine
    # Each replica may open 32 connections, and 6 more for its scheduler.
    command: ["postgres", "-c", "max_connections=200"]
    environment:
      POSTGRES_DB: market
      POSTGRES_USER: market
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that first sets up the database listens only on a socket.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=market", "--dbname=market"]
      interval: 2s
      timeout: 3s
      retries: 30
    restart: unless-stopped

volumes:
  postgres:
