CFLAGS ?= -O2 -Wall -Wextra

# -ffp-contract=off: a fused multiply-add would round differently from model code.
@LIBRARY@: plugin.c intersite.h
	$(CC) -std=c11 -ffp-contract=off -fPIC -fvisibility=hidden -shared $(CFLAGS) $(LDFLAGS) -o $@ plugin.c -lm

.PHONY: clean
clean:
	rm -f @LIBRARY@
