from lgr_client.messages.packages import *  # noqa: F403
