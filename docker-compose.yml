# Set EEDISPATCH_API_KEYS and REDIS_PASSWORD first; see docs/operations.md.
name: eedispatch

x-role: &role
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy

x-redis-url: &redis-url
  EEDISPATCH_REDIS_URL: redis://:${REDIS_PASSWORD:?set it to letters and digits}@redis:6379/0

x-worker: &worker
  <<: *role
  environment: *redis-url
  healthcheck:
    disable: true  # the image's check is the API's, and /readyz covers the workers

services:
  api:
    <<: *role
    command: [eedispatch, api]
    environment:
      <<: *redis-url
      EEDISPATCH_API_KEYS: ${EEDISPATCH_API_KEYS:?set it to a comma-separated list of keys}
    ports:
      - ${PUBLISH_AT:-127.0.0.1:8000}:8000

  worker:
    <<: *worker
    command: [eedispatch, worker, --queue, short, --workers, "2"]

  worker-long:
    <<: *worker
    command: [eedispatch, worker, --queue, long, --workers, "2"]

  redis:
    image: redis:7.2
    restart: unless-stopped
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?set it to letters and digits}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it to letters and digits}
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
    volumes:
      - jobs:/data

volumes:
  jobs:
