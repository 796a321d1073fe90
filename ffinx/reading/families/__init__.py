"""Problems given by a family of Feynman integrals."""
