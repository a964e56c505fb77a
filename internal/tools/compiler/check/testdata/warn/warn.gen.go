package warn

func init() {}
