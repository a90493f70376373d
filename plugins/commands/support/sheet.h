/* A CSV table whose columns come to be as its rows name them. */
#ifndef COMMAND_SHEET_H
#define COMMAND_SHEET_H

#include <anisph/error.h>
#include <glib.h>

typedef struct sheet sheet;

sheet *sheet_create(void);
void sheet_free(sheet *table);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(sheet, sheet_free)

/* Rows count from 0, and come to be when they are first set. */
void sheet_set_text(sheet *table, unsigned row, const char *column, const char *text);
/* NAN leaves the cell empty. */
void sheet_set_number(sheet *table, unsigned row, const char *column, double value);
unsigned sheet_rows(const sheet *table);
/* NULL past the last. */
const char *sheet_column(const sheet *table, unsigned index);
/* As it stands in the file. */
const char *sheet_text(const sheet *table, unsigned row, const char *column);
/* NAN for a cell that is empty, or no number. */
double sheet_number(const sheet *table, unsigned row, const char *column);
bool sheet_save(const sheet *table, const char *folder, const char *name, anisph_error **error);

#endif
