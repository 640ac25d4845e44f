from pcgarena.sheets import name_key as name_key
