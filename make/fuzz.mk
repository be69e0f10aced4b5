# Each reader is fuzzed for FUZZ_RUNS inputs from a fixed seed; FUZZ_SEED=0 draws a new one.
FUZZ_RUNS ?= 100000
FUZZ_SEED ?= 1

.PHONY: fuzz

fuzz:
	@scripts/setup build fuzz
	$(CONFIGURE) -B build-fuzz -DCMAKE_C_COMPILER=clang -DECOLAG_FUZZ=ON $(OPTIONS)
	cmake --build build-fuzz --target fuzzers
	fuzz/run build-fuzz $(FUZZ_RUNS) $(FUZZ_SEED)
