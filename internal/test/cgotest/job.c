//go:build cgo && unix

#include <pthread.h>

#include "_cgo_export.h"

struct job {
	uintptr_t context;
	int visits;
};

static void *work(void *arg) {
	struct job *j = arg;
	for (int n = 0; n < j->visits; n++) {
		goVisit(j->context, n);
	}
	goFinish(j->context);
	return NULL;
}

int run_job(uintptr_t context, int visits) {
	struct job j = {context, visits};
	pthread_t thread;
	int err = pthread_create(&thread, NULL, work, &j);
	return err != 0 ? err : pthread_join(thread, NULL);
}
