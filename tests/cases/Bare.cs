// Compiled into a case that is a whole program.
