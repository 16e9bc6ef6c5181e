CFLAGS ?= -O2 -Wall -Wextra -Werror=float-conversion
INCLUDE = ../../../plugins/include

# -ffp-contract=off: a fused multiply-add would round differently from model code.
libdispersal.so: dispersal.c $(INCLUDE)/intersite.h
	$(CC) -std=c11 -ffp-contract=off -fPIC -fvisibility=hidden -shared -I$(INCLUDE) $(CFLAGS) $(LDFLAGS) -o $@ dispersal.c

.PHONY: clean
clean:
	rm -f libdispersal.so
