# Two relays on a bench. Give every node the same file:
#   dstc_node relay --index 1 --profile bench.profile --device type=b200
format = 1
preset = radio

freq = 2.45G
rate = 1M
pad = 128      # samples of silence at each end of a burst, for the radios to settle
hold = 0.03    # seconds for the relays' hosts to answer in

relays = 2
mod = qpsk
payload = 1000
direct = off   # count only what comes through the relays
