"""The Balance page: a wheel, its weights and its verdict."""
