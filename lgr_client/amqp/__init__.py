"""AMQP over pika, for the clients and for the worker's consumer. pika's errors end here."""
