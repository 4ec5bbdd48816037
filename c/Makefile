# Builds and installs the C library, on systems with ELF libraries and GNU's binutils and coreutils.
# `install` does not run cargo, so it can run as another user.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
PLUGINDIR ?= $(LIBDIR)/hdf5/plugin
CARGO_TARGET_DIR ?= target
HEADER ?= include/hufz.h
OBJCOPY ?= objcopy

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
functions := ${shell sed -n 's/^[^/].*\(hufz_[a-z_]*\)(.*/\1/p' include/hufz.h}
# It changes only if a program that was linked earlier would break.
soname := libhufz.so.1
# Apart from a plain `cargo build`, which writes a library of the same name with no soname.
target := $(abspath $(CARGO_TARGET_DIR))/make
built := $(target)/release
archive := $(target)/libhufz.a

prefix_dir := $(DESTDIR)$(PREFIX)
lib_dir := $(DESTDIR)$(LIBDIR)
include_dir := $(DESTDIR)$(INCLUDEDIR)
plugin_dir := $(DESTDIR)$(PLUGINDIR)
pkgconfig_dir := $(lib_dir)/pkgconfig
cmake_dir := $(lib_dir)/cmake/hufz

# The path from one folder to another. Installed files hold only such paths, so the tree can move.
relative = $$(realpath --relative-to="$(1)/" "$(2)/")

# Installs the template of the file $(1) in the folder $(2).
define install_template
sed -e "s|@PREFIX@|$(call relative,$(2),$(prefix_dir))|" \
    -e "s|@LIBDIR@|$(call relative,$(prefix_dir),$(lib_dir))|" \
    -e "s|@INCLUDEDIR@|$(call relative,$(prefix_dir),$(include_dir))|" \
    -e "s|@PLUGINDIR@|$(call relative,$(prefix_dir),$(plugin_dir))|" \
    -e "s|@STATIC_LIBS@|$$(sed 's/-lgcc_s //' "$(built)/static-libs")|" \
    -e 's|@VERSION@|$(version)|' -e 's|@SONAME@|$(soname)|' $(1).in >"$(2)/$(1)"
chmod 644 "$(2)/$(1)"
endef

.PHONY: all install uninstall header

# Without the rlib among its types, the library gets link-time optimisation.
#
# Cargo's archive exports Rust's runtime, which clashes with any other Rust library, and the names
# that every HDF5 plugin has. So it is joined into one object, in which all else can be made local.
# Section groups must go too: a linker keeps one of each name, and ours would then refer to nothing.
all:
	cargo rustc --locked --release --target-dir "$(target)" --crate-type cdylib,staticlib -- \
	    -C link-arg=-Wl,-soname,$(soname) --print "native-static-libs=$(built)/static-libs"
	$(LD) -r --force-group-allocation $(functions:%=-u %) "$(built)/libhufz.a" -o "$(target)/hufz.o"
	$(OBJCOPY) --wildcard --keep-global-symbol='hufz_*' --remove-section=.llvmbc \
	    --remove-section=.llvmcmd "$(target)/hufz.o"
	$(AR) rcs "$(archive)" "$(target)/hufz.o"

install:
	@test -f "$(archive)" || { echo "run make first" >&2; exit 1; }
	@realpath --relative-to=. . >/dev/null || { echo "GNU's realpath is needed" >&2; exit 1; }
	install -d "$(include_dir)" "$(pkgconfig_dir)" "$(cmake_dir)" "$(plugin_dir)"
	test -d "$(prefix_dir)/" || install -d "$(prefix_dir)"
	install -m 644 include/hufz.h "$(include_dir)"
	install -m 644 "$(archive)" "$(lib_dir)"
	install -m 755 "$(built)/libhufz.so" "$(lib_dir)/libhufz.so.$(version)"
	ln -sf libhufz.so.$(version) "$(lib_dir)/$(soname)"
	ln -sf $(soname) "$(lib_dir)/libhufz.so"
	ln -sf "$(call relative,$(plugin_dir),$(lib_dir))/$(soname)" "$(plugin_dir)/libhufz.so"
	$(call install_template,hufz.pc,$(pkgconfig_dir))
	$(call install_template,hufz-config.cmake,$(cmake_dir))
	$(call install_template,hufz-config-version.cmake,$(cmake_dir))

# The other folders stay, since other packages use them too.
uninstall:
	rm -f "$(include_dir)/hufz.h" "$(plugin_dir)/libhufz.so" "$(pkgconfig_dir)/hufz.pc" \
	    "$(lib_dir)/libhufz.a" "$(lib_dir)/libhufz.so" "$(lib_dir)/$(soname)" \
	    "$(lib_dir)/libhufz.so.$(version)" \
	    "$(cmake_dir)/hufz-config.cmake" "$(cmake_dir)/hufz-config-version.cmake"
	test ! -d "$(cmake_dir)" || rmdir --ignore-fail-on-non-empty "$(cmake_dir)"

header:
	cbindgen --quiet --config cbindgen.toml --output "$(HEADER)" src/lib.rs
