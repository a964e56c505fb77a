package unsafe

var _ shared
