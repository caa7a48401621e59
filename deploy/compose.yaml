# TRACKSIDE_TOKEN=... docker compose -f deploy/compose.yaml up --build
# Ports are published on loopback. For rigs and tablets on the track's network, set TRACKSIDE_ADDRESS to this
# machine's address there; Kafka then accepts anyone on that network, so keep it a closed one.
name: trackside

x-trackside: &trackside
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  init: true
  depends_on:
    kafka: {condition: service_healthy}
  volumes: [store:/data]
  environment: &settings
    TRACKSIDE_BOOTSTRAP: kafka:19092
    TRACKSIDE_METRICS_HOST: 0.0.0.0
    TRACKSIDE_METRICS_PORT: "9750"
  healthcheck:
    test: [CMD, python, /usr/local/lib/health.py, "9750"]
    interval: 10s
    timeout: 5s
    start_period: 40s

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ["${TRACKSIDE_ADDRESS:-127.0.0.1}:9092:9092"]
    volumes: [kafka:/var/lib/kafka/data]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: RIGS://:9092,INSIDE://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: RIGS://${TRACKSIDE_ADDRESS:-127.0.0.1}:9092,INSIDE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: RIGS:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 15s
      timeout: 15s
      start_period: 40s

  worker:
    <<: *trackside
    command: [worker]
    deploy: {replicas: 2}

  sink:
    <<: *trackside
    command: [sink]
    environment:
      <<: *settings
      TRACKSIDE_WEBHOOK: ${TRACKSIDE_WEBHOOK:-}

  board:
    <<: *trackside
    command: [board, --host, 0.0.0.0]
    depends_on:
      sink: {condition: service_healthy}
    ports: ["${TRACKSIDE_ADDRESS:-127.0.0.1}:8750:8750"]
    environment:
      <<: *settings
      TRACKSIDE_TOKEN: ${TRACKSIDE_TOKEN:?give the board a token of 12 characters or more}

volumes:
  kafka:
  store:
