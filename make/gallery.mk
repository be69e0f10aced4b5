.PHONY: gallery

gallery: all
	@scripts/setup gallery
	scripts/gallery $(BUILD)/ecolag $(BUILD)/gallery
