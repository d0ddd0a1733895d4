from lgr_client.messages.labels import *  # noqa: F403
