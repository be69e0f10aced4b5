PREFIX ?= /usr/local

.PHONY: installable install package

installable: all
	cmake --build $(BUILD) --target ecolag_shared installed_files

install: installable
	cmake --install $(BUILD) --prefix "$(PREFIX)"

package: installable
	@scripts/setup package
	packaging/make-deb $(BUILD)
