-- The keys of one pool, in the order that keys.py passes them to every script.
return {
  pool = KEYS[1],
  terms = KEYS[2],
  members = KEYS[3],
  settings = KEYS[4],
  accounts = KEYS[5],
  agents = KEYS[6],
  receipts = KEYS[7],
  old_receipts = KEYS[8],
  history = KEYS[9],
  count = 9,
}
