"""Apache Kafka in KRaft mode on loopback, without Docker. It needs Java 17 and Maven."""
