# Fairkeep with Postgres, Keycloak and an S3 server, for a trial on one machine. See docs/deploying.md.
name: fairkeep

services:
  fairkeep:
    build:
      context: ../../..
      dockerfile: ops/deploy/Dockerfile
    # Without TLS, Fairkeep takes an identity provider only on loopback, so the two share a network.
    network_mode: service:keycloak
    environment:
      FAIRKEEP_PUBLIC_URL: http://localhost:8080
      FAIRKEEP_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?Put it in .env}
      FAIRKEEP_DATABASE_URL: postgresql://fairkeep:${POSTGRES_PASSWORD:?Put it in .env}@postgres/fairkeep
      FAIRKEEP_BLOBS: s3://fairkeep/blobs
      FAIRKEEP_S3_ENDPOINT: http://s3:7070
      FAIRKEEP_S3_ACCESS_KEY: fairkeep
      FAIRKEEP_S3_SECRET_KEY: ${S3_SECRET:?Put it in .env}
      FAIRKEEP_OIDC_ISSUER: http://localhost:8180/realms/fairkeep
      FAIRKEEP_OIDC_CLIENT_ID: fairkeep
      FAIRKEEP_OIDC_CLIENT_SECRET: ${CLIENT_SECRET:?Put it in .env}
      FAIRKEEP_KEYCLOAK_SYNC: "60"
      FAIRKEEP_LOG_REQUESTS: "true"
    volumes:
      - fairkeep:/var/lib/fairkeep
      # Large bodies wait here while they come in, so it is no tmpfs.
      - /tmp
    read_only: true
    cap_drop: [ALL]
    init: true
    stop_grace_period: 45s
    restart: unless-stopped
    depends_on:
      postgres: {condition: service_healthy}
      keycloak: {condition: service_started}
      s3: {condition: service_started}

  postgres:
    image: postgres:18
    # Statements and their errors can hold patient data.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: fairkeep
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    shm_size: 256m
    healthcheck:
      test: [CMD, pg_isready, --host, localhost, --username, fairkeep]
      interval: 2s
      retries: 60
    restart: unless-stopped

  keycloak:
    image: quay.io/keycloak/keycloak:26.4
    command: [start-dev, --import-realm, --http-port=8180, "--hostname=http://localhost:8180"]
    environment:
      KC_BOOTSTRAP_ADMIN_USERNAME: admin
      KC_BOOTSTRAP_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?Put it in .env}
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?Put it in .env}
      CLIENT_SECRET: ${CLIENT_SECRET:?Put it in .env}
    ports:
      - 127.0.0.1:8080:8080
      - 127.0.0.1:8180:8180
    volumes:
      - keycloak:/opt/keycloak/data
      - ./fairkeep-realm.json:/opt/keycloak/data/import/fairkeep-realm.json:ro
    restart: unless-stopped

  s3:
    image: versity/versitygw:v1.0.18
    command: [posix, /buckets]
    environment:
      ROOT_ACCESS_KEY: fairkeep
      ROOT_SECRET_KEY: ${S3_SECRET:?Put it in .env}
    volumes:
      # Each folder is a bucket, so this makes one.
      - s3:/buckets/fairkeep
    restart: unless-stopped

volumes:
  fairkeep:
  keycloak:
  postgres:
  s3:
