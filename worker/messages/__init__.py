"""The worker's codec. The other modules keep the released names of `lgr_client.messages`."""
