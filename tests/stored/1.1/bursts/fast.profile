format = 1
preset = fast
payload = 16
hold = 0
