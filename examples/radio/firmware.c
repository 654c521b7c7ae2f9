// The radio's controls. The keys * n n # from afar choose tone number nn, and a page lights a lamp.
#include "encoder.h"
#include "keys.h"
#include "pager.h"
#include "squelch.h"

#define panel (*(volatile uint32_t *)0x1000)
#define squelch ((struct squelch *)0x2000)
#define encoder ((struct encoder *)0x3000)
#define pager ((struct pager *)0x4000)
#define keys ((struct keys *)0x5000)

enum { TALK = 1, OPEN_LAMP = 1, PAGE_LAMP = 2 };
enum { ZERO = 10, STAR = 11, HASH = 12 };

// The processor starts at the first function, with its stack set.
void main(void) {
    uint32_t dialled = 0, paged = 0, word;
    squelch->tone = encoder->tone = SQUELCH_TONE_100_0;
    pager->address = 0x12234;

    for (;;) {
        if (!((word = keys->data) & KEYS_EMPTY) && KEYS_DOWN(word)) {
            uint32_t key = KEYS_KEY(word);
            if (key == HASH) squelch->tone = encoder->tone = dialled;
            dialled = key > ZERO ? 0 : 10 * dialled + (key == ZERO ? 0 : key);
        }
        if (!((word = pager->data) & PAGER_EMPTY) && PAGER_SYMBOL(word) == PAGER_CALL)
            paged = PAGE_LAMP;
        if ((encoder->ptt = panel & TALK)) paged = 0;
        panel = paged | (squelch->open ? OPEN_LAMP : 0);
    }
}
