/*
 * bplim across MPI ranks. libbplim links no MPI: this header is compiled with yours.
 *
 *     bplim_limiter_set_comm(limiter, MPI_COMM_WORLD);
 */

#ifndef BPLIM_MPI_H
#define BPLIM_MPI_H

#include <mpi.h>
#include <string.h>

#include "bplim.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The callback's context is no address but the bytes of the handle, so there is nothing to allocate
   or to keep alive. MPI_Comm_c2f would do too, but the standard ABI of MPI 5 does not have it. */
typedef char bplim_mpi_comm_must_fit_a_pointer[sizeof(MPI_Comm) <= sizeof(void *) ? 1 : -1];

/* The bplim_allreduce_fn that bplim_limiter_set_comm installs. count is always below 2^20. */
static inline int bplim_mpi_allreduce(double *values, int64_t count, int op, void *context) {
    MPI_Comm comm;
    memcpy(&comm, &context, sizeof(MPI_Comm));
    return MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE,
                         op == BPLIM_REDUCE_MAX ? MPI_MAX : MPI_SUM, comm);
}

static inline int bplim_mpi_free_copy(MPI_Comm comm, int key, void *attribute, void *state) {
    MPI_Comm copy;
    (void)comm, (void)key, (void)state;
    memcpy(&copy, &attribute, sizeof(MPI_Comm));
    return MPI_Comm_free(&copy);
}

/* Our messages go through a duplicate of comm, so no receive of yours can match one. The first
   call makes it, on all ranks together. It is an attribute of comm, and is freed with that. */
static inline int bplim_mpi_copy_of(MPI_Comm comm, MPI_Comm *copy) {
    static int key = MPI_KEYVAL_INVALID;
    void *attribute = NULL;
    int is_found = 0, error = MPI_SUCCESS;
    if (key == MPI_KEYVAL_INVALID)
        error = MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, bplim_mpi_free_copy, &key, NULL);
    if (error == MPI_SUCCESS) error = MPI_Comm_get_attr(comm, key, &attribute, &is_found);
    if (error != MPI_SUCCESS) return error;
    if (is_found) {
        memcpy(copy, &attribute, sizeof(MPI_Comm));
        return MPI_SUCCESS;
    }
    if ((error = MPI_Comm_dup(comm, copy)) != MPI_SUCCESS) return error;
    memcpy(&attribute, copy, sizeof(MPI_Comm));
    return MPI_Comm_set_attr(comm, key, attribute);
}

/* The bplim_transport_fn that bplim_limiter_set_comm installs. It serves a few peers at a time, so
   that it allocates nothing. That cannot deadlock, because the peers ascend on every rank. */
static inline int bplim_mpi_transport(int n_peers, const int *peers, const int64_t *n_sent,
                                      const double *sent, const int64_t *n_received,
                                      double *received, int *rank, void *context) {
    enum { PEERS_AT_ONCE = 64 };
    MPI_Request requests[2 * PEERS_AT_ONCE];
    MPI_Status statuses[2 * PEERS_AT_ONCE];
    MPI_Comm comm;
    int p, n_requests = 0, error;
    memcpy(&comm, &context, sizeof(MPI_Comm));
    error = bplim_mpi_copy_of(comm, &comm);
    for (p = 0; p < n_peers && error == MPI_SUCCESS; p++) {
        if (n_received[p] > 0)
            error = MPI_Irecv(received, (int)n_received[p], MPI_DOUBLE, peers[p], 0, comm,
                              &requests[n_requests++]);
        if (n_sent[p] > 0 && error == MPI_SUCCESS)
            error = MPI_Isend(sent, (int)n_sent[p], MPI_DOUBLE, peers[p], 0, comm,
                              &requests[n_requests++]);
        received += n_received[p], sent += n_sent[p];
        if (error == MPI_SUCCESS && (p + 1 == n_peers || (p + 1) % PEERS_AT_ONCE == 0)) {
            error = MPI_Waitall(n_requests, requests, statuses);
            n_requests = 0;
        }
    }
    return error == MPI_SUCCESS ? MPI_Comm_rank(comm, rank) : error;
}

/* Makes each call that limits collective over comm, which must not be freed before the last of
   them. This call itself is local. MPI_COMM_NULL makes the limiter local again. An
   intercommunicator gives BPLIM_ERROR_INVALID_ARGUMENT, and leaves the limiter as it was. */
static inline int bplim_limiter_set_comm(bplim_limiter *limiter, MPI_Comm comm) {
    void *context = NULL;
    int is_inter = 0, status;
    if (comm == MPI_COMM_NULL) return bplim_limiter_set_allreduce(limiter, NULL, NULL);
    /* These two may be attached before MPI_Init, when MPI cannot be asked. */
    if (comm != MPI_COMM_WORLD && comm != MPI_COMM_SELF &&
        (MPI_Comm_test_inter(comm, &is_inter) != MPI_SUCCESS || is_inter)) {
        /* A local limiter records the message. The caller's might wait for its other ranks. */
        bplim_limiter *local = NULL;
        status = bplim_limiter_create(&local);
        if (status != BPLIM_SUCCESS) return status;
        status = bplim_limit_refuse(local, BPLIM_ERROR_INVALID_ARGUMENT,
            is_inter ? "comm is an intercommunicator; join its groups with MPI_Intercomm_merge"
                     : "comm is not a valid communicator");
        bplim_limiter_destroy(local);
        return status;
    }
    memcpy(&context, &comm, sizeof(MPI_Comm));
    status = bplim_limiter_set_allreduce(limiter, bplim_mpi_allreduce, context);
    return status < 0 ? status : bplim_limiter_set_transport(limiter, bplim_mpi_transport, context);
}

#ifdef __cplusplus
}
#endif

#endif /* BPLIM_MPI_H */
