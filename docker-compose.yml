# One machine: Kafka, PostgreSQL and every service. Ports open on loopback only.
# Set the passwords in the environment or in .env; "local-only" is for trying things out.
name: lieferwerk

x-service: &service
  image: lieferwerk:0.1.0
  pull_policy: never
  depends_on:
    topics: {condition: service_completed_successfully}
    postgres: {condition: service_healthy}
  volumes:
    - documents:/data
    # - ./my-configuration:/etc/lieferwerk:ro
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 60s

x-connections: &connections
  LIEFERWERK_KAFKA: kafka:19092
  LIEFERWERK_DATABASE: postgresql://lieferwerk_{service}@postgres/lieferwerk_{service}

services:
  kafka:
    image: apache/kafka:4.3.1
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_LISTENERS: SERVICES://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: SERVICES://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: SERVICES:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      # A single broker has no replica to recover from, so it must reach the disk before it acknowledges.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:19092"]
      interval: 10s
      retries: 12
    restart: unless-stopped

  postgres:
    image: postgres:17
    command: [postgres, -c, max_connections=300]
    ports: ["127.0.0.1:5432:5432"]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-local-only}
      SWITCHING_DB_PASSWORD: &switching-password ${SWITCHING_DB_PASSWORD:-local-only}
      METERING_DB_PASSWORD: &metering-password ${METERING_DB_PASSWORD:-local-only}
      PRICING_DB_PASSWORD: &pricing-password ${PRICING_DB_PASSWORD:-local-only}
      INVOICING_DB_PASSWORD: &invoicing-password ${INVOICING_DB_PASSWORD:-local-only}
      ACCOUNTS_DB_PASSWORD: &accounts-password ${ACCOUNTS_DB_PASSWORD:-local-only}
      LETTERS_DB_PASSWORD: &letters-password ${LETTERS_DB_PASSWORD:-local-only}
      MARKET_DB_PASSWORD: &market-password ${MARKET_DB_PASSWORD:-local-only}
      DUNNING_DB_PASSWORD: &dunning-password ${DUNNING_DB_PASSWORD:-local-only}
      CONSOLE_DB_PASSWORD: &console-password ${CONSOLE_DB_PASSWORD:-local-only}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/postgres/create-databases.sh:/docker-entrypoint-initdb.d/create-databases.sh:ro
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres]
      interval: 5s
      retries: 12
    restart: unless-stopped

  topics:
    image: lieferwerk:0.1.0
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [topics, create]
    environment: *connections
    depends_on:
      kafka: {condition: service_healthy}

  switching:
    <<: *service
    command: [run, switching]
    environment: {<<: *connections, PGPASSWORD: *switching-password}

  metering:
    <<: *service
    command: [run, metering]
    environment: {<<: *connections, PGPASSWORD: *metering-password}

  pricing:
    <<: *service
    command: [run, pricing]
    environment: {<<: *connections, PGPASSWORD: *pricing-password}

  invoicing:
    <<: *service
    command: [run, invoicing]
    environment: {<<: *connections, PGPASSWORD: *invoicing-password}

  accounts:
    <<: *service
    command: [run, accounts]
    environment: {<<: *connections, PGPASSWORD: *accounts-password}

  letters:
    <<: *service
    command: [run, letters]
    environment: {<<: *connections, PGPASSWORD: *letters-password}

  market:
    <<: *service
    command: [run, market]
    environment: {<<: *connections, PGPASSWORD: *market-password}

  dunning:
    <<: *service
    command: [run, dunning]
    environment: {<<: *connections, PGPASSWORD: *dunning-password}

  console:
    <<: *service
    command: [run, console]
    environment: {<<: *connections, PGPASSWORD: *console-password}
    ports: ["127.0.0.1:8080:8080"]

volumes:
  documents:
  kafka:
  postgres:
