!> Aquifers with horizontal flow, and aquitards with vertical flow and storage between them (Hemker
!> and Maas, 1987). At each node of the transform they form a tridiagonal system.
module layered_aquifer
   use aquifers, only: aquifer_type, horizontal_type
   use complex_functions, only: cosh_ratio, root, tanh_ratio
   use kinds, only: pi, status_ok, wp
   use layer_chain, only: chain_type, sum_modes, sum_on_contour, usual_nodes
   use radial_flow, only: level_type, rings_type
   implicit none(type, external)
   private
   public :: chain_at

   !> An aquifer, or the face of an aquitard, which is an aquifer of no transmissivity.
   type, public :: plane_type
      class(horizontal_type), allocatable :: aquifer
      logical :: fixed !< a face whose head is fixed
      real(wp) :: resistance, storativity !< of the aquitard below it
   end type plane_type

   !> A level's layer is the number of a plane, or minus that for the aquitard below the plane.
   type, extends(aquifer_type), public :: layered_type
      type(plane_type), allocatable :: planes(:) !< from the top
   contains
      procedure :: transform, transmissivities
   end type layered_type

contains

   pure subroutine transform(aquifer, rings, p, values, status)
      class(layered_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      type(level_type), allocatable :: levels(:)
      type(chain_type) :: chain
      integer :: ends(2, size(rings%views)), j, v
      real(wp) :: n, sums
      logical :: done

      allocate (levels(0))
      ends = 1
      do v = 1, size(rings%views)
         ends(:, v) = ends(:, max(v - 1, 1))
         call enlist(rings%views(v)%source, levels, ends(1, v))
         call enlist(rings%views(v)%seen, levels, ends(2, v))
      end do
      ! The work of each method at one node, in complex products.
      n = count(aquifer%transmissivities() > 0.0_wp)
      sums = 40.0_wp*size(rings%r) + size(values, 1)
      do j = 1, size(p)
         call chain_at(aquifer, p(j), levels, chain)
         done = .false.
         if (rings%face == 0 .and. n*(12.0_wp*n**2 + sums) < usual_nodes*(10.0_wp*n + sums)) then
            call sum_modes(chain, rings, ends, values(:, j), done)
         end if
         if (.not. done) call sum_on_contour(chain, rings, ends, values(:, j))
      end do
      values = values*(0.5_wp/pi)
      status = status_ok
   end subroutine transform

   !> A level's place in a list, which gains it if it is new. The search starts from `place`.
   pure subroutine enlist(level, levels, place)
      type(level_type), intent(in) :: level
      type(level_type), allocatable, intent(inout) :: levels(:)
      integer, intent(inout) :: place
      integer :: tried

      do tried = 1, size(levels)
         if (levels(place)%layer == level%layer .and. &
             abs(levels(place)%height - level%height) <= 0.0_wp) return
         place = mod(place, size(levels)) + 1
      end do
      levels = [levels, level]
      place = size(levels)
   end subroutine enlist

   !> Of each plane; a face has none.
   pure function transmissivities(aquifer) result(t)
      class(layered_type), intent(in) :: aquifer
      real(wp) :: t(size(aquifer%planes))
      integer :: k

      t = [(aquifer%planes(k)%aquifer%transmissivity, k=1, size(t))]
   end function transmissivities

   !> The system's equations at one node of the transform, and how each level reads its aquifers.
   pure subroutine chain_at(aquifer, p, levels, chain)
      class(layered_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p
      type(level_type), intent(in) :: levels(:)
      type(chain_type), intent(inout) :: chain !< new, or that of another node
      real(wp) :: t(size(aquifer%planes))
      complex(wp) :: stores(0:size(t) + 1), links(0:size(t) + 1), shares(2, size(t))
      complex(wp) :: z, upper, lower
      integer :: above(size(t)), n, i, k

      t = aquifer%transmissivities()
      call join_aquifers(aquifer%planes, t, p, stores, links, shares, above, chain%least)
      n = above(size(t))
      chain%transmissivity = pack(t, t > 0.0_wp)
      chain%storage = stores(1:n)
      chain%leakance = links(1:n)
      chain%angle = atan2(p%im, p%re)
      if (.not. allocated(chain%weights)) then
         allocate (chain%weights(n, size(levels)), chain%spans(2, size(levels)))
      end if
      chain%weights = 0.0_wp
      do i = 1, size(levels)
         k = abs(levels(i)%layer)
         if (k == 0) then
            chain%weights(:, i) = chain%transmissivity/sum(t)
            chain%spans(:, i) = [1, n]
            cycle
         end if
         chain%spans(:, i) = max(above(k), 1)
         if (levels(i)%layer > 0) then
            call add_plane(k, (1.0_wp, 0.0_wp), chain%weights(:, i), chain%spans(2, i))
            cycle
         end if
         z = root(aquifer%planes(k)%resistance*aquifer%planes(k)%storativity*p)
         upper = 0.5_wp*tanh_ratio(0.5_wp*z)
         lower = upper
         if (levels(i)%height >= 0.0_wp) then
            upper = sinh_ratio(z, levels(i)%height)
            lower = sinh_ratio(z, 1.0_wp - levels(i)%height)
         end if
         call add_plane(k, upper, chain%weights(:, i), chain%spans(2, i))
         call add_plane(k + 1, lower, chain%weights(:, i), chain%spans(2, i))
      end do

   contains

      !> Add a share of a plane's drawdown. That of a face comes from the aquifers on either side.
      pure subroutine add_plane(plane, share, weights, last)
         integer, intent(in) :: plane
         complex(wp), value :: share
         complex(wp), intent(inout) :: weights(:)
         integer, intent(inout) :: last
         integer :: m

         do m = plane, size(t)
            if (above(m) > 0) weights(above(m)) = weights(above(m)) + share*shares(1, m)
            last = max(last, above(m))
            if (t(m) > 0.0_wp) exit
            share = share*shares(2, m)
         end do
      end subroutine add_plane
   end subroutine chain_at

   !> sinh(z share) / sinh(z)
   pure complex(wp) function sinh_ratio(z, share)
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: share

      sinh_ratio = share*tanh_ratio(z*share)/tanh_ratio(z)*cosh_ratio(z, 1.0_wp - share)
   end function sinh_ratio

   !> An aquitard is a link between its two planes, and a store on each. The faces are then taken
   !> out, from the top down, which leaves a store on each aquifer and a link to the next.
   pure subroutine join_aquifers(planes, t, p, stores, links, shares, above, least)
      type(plane_type), intent(in) :: planes(:)
      real(wp), intent(in) :: t(:)
      complex(wp), intent(in) :: p
      complex(wp), intent(out) :: stores(0:), links(0:)
      !> A face's drawdown for a unit in the aquifer above it, and in the plane below.
      complex(wp), intent(out) :: shares(:, :)
      integer, intent(out) :: above(:) !< how many aquifers there are down to each plane
      real(wp), intent(out) :: least !< of the aquifers' |release| / transmissivity
      complex(wp) :: z, own, passed, side, link
      integer :: k, i

      stores = 0.0_wp
      links = 0.0_wp
      shares = 0.0_wp
      passed = 0.0_wp
      least = huge(least)
      i = 0
      do k = 1, size(planes)
         side = 0.0_wp
         link = 0.0_wp
         if (k < size(planes)) then
            z = root(planes(k)%resistance*planes(k)%storativity*p)
            side = 0.5_wp*planes(k)%storativity*p*tanh_ratio(0.5_wp*z)
            link = cosh_ratio(z, 1.0_wp)/(planes(k)%resistance*tanh_ratio(z))
         end if
         own = planes(k)%aquifer%release(p)
         if (t(k) > 0.0_wp) least = min(least, (abs(own%re) + abs(own%im))/(1.5_wp*t(k)))
         own = own + passed + side
         if (t(k) > 0.0_wp) then
            i = i + 1
            shares(1, k) = 1.0_wp
            stores(i) = own
            links(i) = link
            passed = side
         else if (planes(k)%fixed) then
            stores(i) = stores(i) + links(i)
            links(i) = 0.0_wp
            passed = side + link
         else
            shares(:, k) = [links(i), link]/(own + links(i) + link)
            stores(i) = stores(i) + shares(1, k)*own
            links(i) = shares(1, k)*link
            passed = side + shares(2, k)*own
         end if
         above(k) = i
      end do
   end subroutine join_aquifers
end module layered_aquifer
