format = 1
preset = robust
payload = 16
hold = 0
