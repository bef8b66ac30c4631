import os

# It takes seconds for every core. Its own tests give --self-check.
os.environ["PRESRBP_SELF_CHECK"] = "0"
