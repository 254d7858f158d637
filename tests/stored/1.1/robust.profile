format = 1
preset = robust
payload = 60
hold = 0
