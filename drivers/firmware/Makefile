# make                            builds build/balancer.hex
# make flash PORT=/dev/ttyACM0    writes it to an Uno or Nano
# A Nano with the old bootloader needs UPLOAD_BAUD=57600.

PORT ?= /dev/ttyACM0
UPLOAD_BAUD ?= 115200
BUILD ?= build

MCU = atmega328p
SOURCES = main.c drive.c link.c sampler.c
FLAGS = -mmcu=$(MCU) -DF_CPU=16000000UL -std=gnu11 -O2 -flto -Wall -Wextra

$(BUILD)/balancer.hex: $(BUILD)/balancer.elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(BUILD)/balancer.elf: $(SOURCES) $(wildcard *.h) Makefile
	mkdir -p $(BUILD)
	avr-gcc $(FLAGS) $(CFLAGS) -o $@ $(SOURCES)

flash: $(BUILD)/balancer.hex
	avrdude -p $(MCU) -c arduino -P $(PORT) -b $(UPLOAD_BAUD) -D -U flash:w:$<:i

clean:
	rm -f $(BUILD)/balancer.elf $(BUILD)/balancer.hex

.PHONY: flash clean
