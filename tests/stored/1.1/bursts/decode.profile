format = 1
preset = radio
forward = decode
payload = 16
hold = 0
