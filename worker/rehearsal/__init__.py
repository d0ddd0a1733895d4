"""The cases idn-01 and idn-02 of ICANN's Registry System Testing, played on a scratch store."""
