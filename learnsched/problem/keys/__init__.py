"""The checking and converting of an instance's keys, such as its setups and its precedence."""
