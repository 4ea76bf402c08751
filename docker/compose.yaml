# docs/operator.md has the variables to set and the command to run.
name: fairpace

services:
  fairpace:
    build: {context: .., dockerfile: docker/Dockerfile}
    environment:
      FAIRPACE_REDIS_URL: redis://redis:6379
      FAIRPACE_ADMIN_KEYS_FILE: /run/secrets/admin_key
      FAIRPACE_READ_KEYS_FILE: /run/secrets/read_key
    secrets: [admin_key, read_key]
    ports: ["127.0.0.1:8000:8000"]
    networks: [default, store]
    depends_on:
      redis: {condition: service_healthy}
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 20s
    restart: unless-stopped

  redis:
    image: redis:7.4.6-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    networks: [store]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    secrets: [read_key]
    volumes: ["../deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD}
    volumes:
      - ../deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ../deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

secrets:
  admin_key: {environment: FAIRPACE_ADMIN_KEYS}
  read_key: {environment: FAIRPACE_READ_KEYS}

networks:
  store: {internal: true}

volumes:
  redis:
  prometheus:
  grafana:
