"""What is known of an expression or a query: can it fail, is it strict in NULL, and so on."""
