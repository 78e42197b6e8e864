# From any kind of data frame to a file that the program reads.

# The columns that are vectors, with the ids that a pdata.frame keeps apart.
plain_columns <- function(frame) {
  columns <- lapply(stats::setNames(seq_along(frame), as_utf8(names(frame))), function(at) .subset2(frame, at))
  index <- panel_index(frame)
  if (!is.null(index)) {
    columns <- c(columns, index[setdiff(names(index), names(columns))])
  }
  columns <- lapply(columns, function(column) if (inherits(column, "POSIXlt")) as.POSIXct(column) else column)
  is_vector <- vapply(columns, function(column) is.atomic(column) && length(column) == nrow(frame), NA)
  lapply(columns[is_vector], plain_column)
}

panel_index <- function(frame) {
  index <- attr(frame, "index")
  if (inherits(frame, "pdata.frame") && is.data.frame(index)) unclass(index)[1:2]
}

plain_column <- function(column) {
  classes <- setdiff(oldClass(column), c("pseries", "AsIs", "ts", "numeric", "integer", "character", "logical"))
  kept <- attributes(column)
  kept[c("names", "dim", "dimnames", "tsp", "index", "class")] <- NULL
  attributes(column) <- c(kept, if (length(classes) > 0) list(class = classes))
  column
}

# R's own format holds each number and date exactly.
write_columns <- function(columns, path) {
  columns <- lapply(columns, function(column) {
    if (is.character(column)) {
      column[] <- as_utf8(as.vector(column))
    } else if (is.factor(column)) {
      attr(column, "levels") <- as_utf8(levels(column))
    } else if (inherits(column, c("yearquarter", "yearmonth", "yearweek"))) {
      # The program would take tsibble's periods for plain numbers.
      column <- as.Date(column)
    }
    column
  })
  saveRDS(new_frame(columns), path, compress = FALSE, version = 2)
  path
}

# The frame's names for the unit columns and then the time column, or NULL if it lacks one, as a wide frame does.
id_names <- function(columns, request) {
  units <- trimws(unlist(strsplit(as.character(unlist(request[["unit"]])), ",", fixed = TRUE)))
  wanted <- c(units, unlist(request[["time"]]))
  places <- match(wanted, names(columns))
  places[is.na(places)] <- match(tolower(wanted[is.na(places)]), tolower(names(columns)))
  if (length(units) > 0 && length(wanted) == length(units) + 1 && !anyNA(places)) names(columns)[places]
}

# A model reads only the numbers that the call mentions, so a large frame need not be written whole. The others
# matter where they tell repeated rows apart, or can clash in a join. Text may show which countries are aggregates.
needed_columns <- function(columns, request) {
  ids <- id_names(columns, request)
  is_model <- any(c("formula", "terms") %in% names(request))
  if (!is_model || is.null(ids) || "join" %in% names(request) || anyDuplicated(row_keys(columns[ids]))) {
    return(columns)
  }
  text <- tolower(paste(unlist(request[names(request) != "spatial_weights"]), collapse = "\n"))
  is_mentioned <- vapply(tolower(names(columns)), grepl, NA, x = text, fixed = TRUE)
  columns[is_mentioned | !vapply(columns, is.numeric, NA)]
}
