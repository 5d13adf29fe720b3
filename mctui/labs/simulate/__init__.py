"""The simulate lab: needles, primes, queues and Markov chains."""
