"""The fault campaign: rigs drive runs through Apache Kafka while processes are killed and links are cut."""
