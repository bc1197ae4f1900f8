"""What all services share: message contracts, the runtime and the rules of the trade."""
