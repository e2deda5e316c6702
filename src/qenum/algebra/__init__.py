"""Weight functions, enumerator types, MacWilliams transforms and dense operators."""
