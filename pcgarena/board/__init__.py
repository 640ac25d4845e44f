"""The leaderboard: who ranks where and why, and its tables, sentences and charts."""
