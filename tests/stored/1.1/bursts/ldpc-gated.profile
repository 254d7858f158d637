format = 1
preset = compact
fec-rate = 5/6
payload = 16
hold = 0
