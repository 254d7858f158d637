format = 1
preset = fast
relays = 0
payload = 60
