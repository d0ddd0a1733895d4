from lgr_client.errors import RequestError as RequestError
from lgr_client.messages.envelope import *  # noqa: F403
