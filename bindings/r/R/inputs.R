# The R objects that stand in for files: frames, results and matrices.

input_value <- function(value, setting, context) {
  name <- setting$name
  if (name == "spatial_weights" && !is.character(value)) {
    return(weights_value(value, context))
  }
  if (!setting$is_list) {
    return(path_value(value, name, if (name == "data") "a data frame or a path" else "a path"))
  }
  lapply(unname(as_items(value)), function(item) {
    if (name == "join" && is.data.frame(item)) {
      # Messages call the frame by its file's name.
      number <- length(list.files(context$folder, "^join ")) + 1
      write_columns(plain_columns(item), file.path(context$folder, paste("join", number)))
    } else if (inherits(item, "panelfx_shard")) {
      list(text = item$text)
    } else if (inherits(item, "panelfx_result")) {
      list(text = item$json)
    } else {
      path_value(item, name, if (name == "join") "data frames or paths" else "results of panelfx or paths")
    }
  })
}

path_value <- function(value, name, expected) {
  if (!is_string(value)) {
    given <- if (is.character(value)) paste(length(value), "strings") else paste("a value of class", class(value)[1])
    refuse("`", name, "` takes ", expected, ", and was given ", given)
  }
  path.expand(as.vector(value))
}

weights_value <- function(value, context) {
  if (inherits(value, c("listw", "nb"))) {
    refuse("`spatial_weights` takes a matrix. spdep's listw2mat() and nb2mat() make one")
  }
  weights <- if (length(dim(value)) == 2) as.matrix(value)
  if (!mode(weights) %in% c("numeric", "logical") || nrow(weights) != ncol(weights) || !all(is.finite(weights))) {
    refuse("`spatial_weights` takes a square matrix of finite numbers, or a path")
  }
  ids <- rownames(weights) %||% colnames(weights) %||% unit_levels(context, nrow(weights))
  if (!is.null(colnames(weights))) {
    if (!setequal(ids, colnames(weights)) || anyDuplicated(ids)) {
      refuse("the rows and the columns of `spatial_weights` must have the same ids, each once")
    }
    weights <- weights[, ids, drop = FALSE]
  }
  list(matrix = lapply(seq_len(nrow(weights)), function(row) as.numeric(weights[row, ])), ids = ids)
}

# In R the order of a factor's values is that of its levels, which the program does not know.
unit_levels <- function(context, size) {
  unit <- if (is_formula(context$unit)) all.vars(context$unit) else context$unit
  column <- if (is_string(unit)) context$columns[[unit]]
  if (!is.factor(column)) {
    return(NULL)
  }
  ids <- if (nlevels(column) == size) levels(column) else levels(droplevels(column))
  if (length(ids) == size) ids
}
