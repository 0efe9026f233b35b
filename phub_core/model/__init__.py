"""The nouns: the network, the settings, what routes cost, a design and its solution."""
