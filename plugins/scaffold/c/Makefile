# A double that is given for an IntersiteValue would lose its meaning; use intersite_from_number.
CFLAGS ?= -O2 -Wall -Wextra -Werror=float-conversion

# -ffp-contract=off: a fused multiply-add would round differently from model code.
@LIBRARY@: plugin.c intersite.h
	$(CC) -std=c11 -ffp-contract=off -fPIC -fvisibility=hidden -shared $(CFLAGS) $(LDFLAGS) -o $@ plugin.c -lm

.PHONY: clean
clean:
	rm -f @LIBRARY@
