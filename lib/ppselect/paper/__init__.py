"""The study of Choiruddin, Coeurjolly and Letué."""
