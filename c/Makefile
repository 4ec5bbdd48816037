# Builds and installs the C library, on Linux and other systems with ELF libraries.
# `install` does not run cargo, so it can run as another user.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
PLUGINDIR ?= $(LIBDIR)/hdf5/plugin
CARGO_TARGET_DIR ?= target
HEADER ?= include/hufz.h

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# It changes only if a program that was linked earlier would break.
soname := libhufz.so.1
# Apart from a plain `cargo build`, which writes a library of the same name with no soname.
target := $(abspath $(CARGO_TARGET_DIR))/make
built := $(target)/release

.PHONY: all install header

# Without the rlib among its types, the library gets link-time optimisation.
all:
	cargo rustc --locked --release --target-dir "$(target)" --crate-type cdylib,staticlib -- \
	    -C link-arg=-Wl,-soname,$(soname) --print "native-static-libs=$(built)/static-libs"

install:
	@test -f "$(built)/static-libs" || { echo "run make first" >&2; exit 1; }
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(PLUGINDIR)"
	install -m 644 include/hufz.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 "$(built)/libhufz.a" "$(DESTDIR)$(LIBDIR)"
	install -m 755 "$(built)/libhufz.so" "$(DESTDIR)$(LIBDIR)/libhufz.so.$(version)"
	ln -sf libhufz.so.$(version) "$(DESTDIR)$(LIBDIR)/$(soname)"
	ln -sf $(soname) "$(DESTDIR)$(LIBDIR)/libhufz.so"
	ln -sf "$(LIBDIR)/$(soname)" "$(DESTDIR)$(PLUGINDIR)/libhufz.so"
	sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(version)|' \
	    -e "s|@STATIC_LIBS@|$$(sed 's/-lgcc_s //' "$(built)/static-libs")|" \
	    hufz.pc.in >"$(DESTDIR)$(LIBDIR)/pkgconfig/hufz.pc"
	chmod 644 "$(DESTDIR)$(LIBDIR)/pkgconfig/hufz.pc"

header:
	cbindgen --quiet --config cbindgen.toml --output "$(HEADER)" src/lib.rs
