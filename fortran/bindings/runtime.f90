!> The state of the OpenMP runtime.
module runtime
   implicit none(type, external)
   private
   public :: default_threads, release_threads

contains

   !> The number of threads that OpenMP would use, which follows OMP_NUM_THREADS.
   subroutine default_threads(threads)
      use omp_lib, only: omp_get_max_threads
      integer, intent(out) :: threads

      threads = omp_get_max_threads()
   end subroutine default_threads

   !> End the idle workers. A child forked while they exist waits for them for ever.
   subroutine release_threads(status)
      use omp_lib, only: omp_pause_resource_all, omp_pause_hard
      integer, intent(out) :: status

      status = omp_pause_resource_all(omp_pause_hard)
   end subroutine release_threads
end module runtime
