# Put POSTGRES_PASSWORD and TREEWIDE_TOKEN in .env (each from `openssl rand -hex 24`), then:
#   docker compose up --detach --scale worker=2
name: treewide

x-treewide: &treewide
  build:
    context: .
    dockerfile: infra/Dockerfile
  restart: unless-stopped
  stop_grace_period: 30s
  env_file: .env
  environment:
    DATABASE_URL: postgres://treewide:${POSTGRES_PASSWORD:?set it in .env}@postgres/treewide
    REDIS_URL: redis://redis
    TREEWIDE_TOKEN: ${TREEWIDE_TOKEN:?set it in .env}
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *treewide
    command: [api]
    ports:
      - ${TREEWIDE_PUBLISH:-127.0.0.1:8420}:8420

  worker:
    <<: *treewide
    # The port serves /healthz alone, for the image's health check.
    command: [worker, --port, '8420']
    volumes:
      # Without a name, so that each worker has its own mirrors.
      - /data

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, jit=off, -c, work_mem=16MB, -c, random_page_cost=1.1, -c, max_connections=200]
    shm_size: 256mb
    environment:
      POSTGRES_USER: treewide
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, treewide]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --appendonly, 'yes', --maxmemory-policy, noeviction]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

volumes:
  postgres:
  redis:
