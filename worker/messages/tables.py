from lgr_client.messages.tables import *  # noqa: F403
